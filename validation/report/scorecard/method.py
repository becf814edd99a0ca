"""The account of the method, for a reader who has not read the papers."""

from collections.abc import Collection

from validation.documents.document import Block, Bullets, Section

IDEA = (
    "The real system was observed, and the simulation was run many times under the same conditions. If "
    "the simulation is right, the observation is just one more run, and nothing should pick it out from the "
    "others. Each metric is a quantity that is followed over time in the observation and in every run."
)
EXACT = (
    "The exact test gives the verdict. It scores every curve, observed or simulated, in the same way: for a "
    "shifted level, too much or too little spread, the wrong correlation over time, a spike, step or tone, "
    "a lopsided distribution, lying where runs seldom do, metrics that move together differently, and, where "
    "they are tested, missing samples. The p-value is the share of all curves that score at least as high as "
    "the observation, over all metrics together. Alpha (α) is the risk that one accepts of rejecting a "
    "correct simulation, and the test keeps to it however the samples and metrics are correlated. A metric's "
    "adjusted p-value allows for the number of metrics examined."
)
SEVERAL = (
    "Here the real system was observed several times in one scenario. The observed runs are scored as a "
    "group, and so is every other group of that size among all the runs, or a large sample of them. The "
    "p-value is the share of the groups that score at least as high, so far fewer runs are needed. The "
    "published procedures take one observed run, and are left out."
)
VERDICTS = (
    "Inconsistent: p is at most α. A correct simulation would seldom meet an observation this unusual. It "
    "does not say that the difference is large enough to matter for a given use.",
    "Consistent: p is above α. This observation gives no evidence against the simulation. That is not proof: "
    "a small fault, or one that shows in other conditions or metrics, can pass unseen.",
    "Inconclusive: there are too few runs to decide. With N runs and one observation p cannot fall below "
    "1/(N + 1), so α = 0.01 needs 99, and more if some are cut short.",
)
SIZES = (
    "The sizes say how large a difference is. A curve's level is its mean departure from the mean of the "
    "runs, and its spread is its scatter about that level. Their intervals come from how these figures vary "
    "between whole runs, so they hold however the samples are correlated. The area lies between the "
    "observed and the simulated distribution of the departures (Ferson, Oberkampf and Ginzburg). It has no "
    "interval, and is above zero even for a correct simulation."
)
BESIDE = (
    "The published procedures stand beside the verdict and do not enter it. Each judges one metric at a time."
)
PROCEDURES = {
    "lincoln": (
        "TR-1134 (Lambert and others, MIT Lincoln Laboratory, “Validating the Modeling and Simulation of a "
        "Generic Tracking Radar”). The rejection index ρ is the percentage of observed samples outside the "
        "minimum and maximum of the runs. Its threshold comes from the binomial distribution, with the "
        "number of independent samples estimated from the runs' correlation time, so it is approximate. A "
        "threshold of 100 cannot be exceeded: such a metric is inconclusive, not passed."
    ),
    "envelope": (
        "Global envelope (Myllymäki and Mrkvička, “GET: Global Envelopes in R”). Whole curves are ranked by "
        "how far out they reach, by extreme rank length (ERL) and by area. The shaded band holds for all "
        "times at once: a correct simulation's observation leaves it anywhere with a chance of at most α."
    ),
    "sigma": (
        "2.5-sigma (as described by Jacobs, “Statistical Procedures for Validation of a Computer Model with "
        "Multimodal Output When the Observation is a Single Time Series”). Rejects when over 10% of the "
        "samples lie more than 2.5 standard deviations from the runs' mean. It has no α."
    ),
    "percentile": (
        "99% interval (Jacobs). Rejects when over 10% of the samples lie outside the central 99% of the "
        "runs. It has no α, and with 20 runs or fewer it usually rejects a correct simulation."
    ),
    "kde": (
        "KDE (Jacobs). Counts the times at which the observation lies where the runs' estimated density is "
        "very low, and rejects when that count exceeds a bound set by the runs' own counts. It has no α."
    ),
}


def method_section(methods: Collection[str], n_observed: int = 1, *, sized: bool = False) -> Section:
    """The idea, the meaning of each verdict, and the procedures among `methods`."""
    blocks: list[Block] = [IDEA, EXACT, *[SEVERAL] * (n_observed > 1), Bullets(VERDICTS), *[SIZES] * sized]
    if published := [account for method, account in PROCEDURES.items() if method in methods]:
        blocks += [BESIDE, Bullets(published)]
    return Section("Method", blocks)
