"""The simulator's speed as a ratio to filterpy's bare predict + update, and its peak memory.

    python benchmarks/simulation_speed.py

Each ratio's two sides are timed in the same run. It writes files of up to 2.2 GB in the temporary folder.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

from radar_sim.jobs.local import core_count
from radar_sim.scenario.loading import load_scenario
from radar_sim.simulation.monte_carlo import prepare
from radar_sim.trackers.engines import track
from radar_sim.trackers.plugins.registry import BUILT_IN
from validation.tracks.tracks import unpack

REPEATS, LEAST_S = 5, 2.0  # brief work is repeated for longer, to outlast a slow spell of the machine
RUNS, SAMPLES = 999, 600
EXAMPLE_FILE = Path(__file__).parents[1] / "examples" / "fading_memory.py"
EXAMPLE = f"{EXAMPLE_FILE}:FadingMemory"
TARGETS = {"ekf": 150, "ukf": 3, "imm": 3, "ruv": 3, EXAMPLE: 5}
CASES = [
    (scenario, tracker, target) for scenario in ("matched", "dish") for tracker, target in TARGETS.items()
]
CASES += [(scenario, tracker, 3) for scenario in ("aircraft", "reentry") for tracker in BUILT_IN]

# A child's peak memory starts from its parent's, so a small parent is put in between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def least_cpu_seconds(work: Callable[[], object]) -> float:
    """The best of several timings, which is the one that other processes disturbed least."""
    timings: list[float] = []
    while len(timings) < REPEATS or sum(timings) < LEAST_S:
        started = time.process_time()
        work()
        timings.append(time.process_time() - started)
    return min(timings)


def bare_filterpy_step() -> float:
    """Seconds for `predict` and `update` with constant matrices: no dynamics, Jacobians or bookkeeping."""
    ekf, steps = ExtendedKalmanFilter(dim_x=6, dim_z=3), 3_000
    ekf.x, ekf.F = np.zeros(6), np.eye(6) + np.eye(6, k=3)
    jacobian, measurement = np.eye(3, 6), np.ones(3)

    def work() -> None:
        for _ in range(steps):
            ekf.predict()
            ekf.update(measurement, lambda x: jacobian, lambda x: x[:3])

    return least_cpu_seconds(work) / steps


def tracker_step(scenario: str, tracker: str, n_runs: int = RUNS) -> tuple[float, str]:
    """Seconds for a step on one core, with the start, the checks and the output arrays; and the engine."""
    job = prepare(load_scenario(scenario).simulated, n_runs, tracker=tracker)
    pieces = [job.measured(runs) for runs in job.pieces(range(n_runs))]

    def work() -> None:
        for piece in pieces:  # as in `run`, a piece's output is let go before the next is made
            track(piece, job.pass_.geometry, job.tracker, job.engine)

    seconds = least_cpu_seconds(work)
    return seconds / n_runs / job.pass_.time.size, job.engine


def one_run_step() -> float:
    """Seconds for a step of the example, with its method renamed so that it gets one run at a time."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "one_run.py")
        copy.write_text(EXAMPLE_FILE.read_text().replace("def track_runs", "def track"))
        return tracker_step("matched", f"{copy}:FadingMemory", n_runs=4)[0]


def jax_step() -> tuple[float, float]:
    """Seconds of all threads for a step of the JAX peer on `matched`, and its largest gap to ours in m."""
    from jax_ekf import ekf

    job = prepare(load_scenario("matched").simulated, RUNS)
    ours = job.run(range(RUNS)).parts
    peer = ekf(job.pass_.geometry, 1.0, job.world.tracker.parameters["process_noise_m2_s3"])
    start = ours["state"][:, 1], unpack(ours["covariance"][:, 1])
    given = *start, ours["measurement"][:, 2:].copy(), ours["measurement_sigma"][:, 2:].copy()
    gap_m = np.abs(peer(*given)[0] - ours["state"][:, 2:])[..., :3].max()
    return least_cpu_seconds(lambda: peer(*given)) / RUNS / (SAMPLES - 2), float(gap_m)


def run_command(runs: int, samples: int = SAMPLES) -> tuple[float, float]:
    """Wall seconds and peak bytes of `radar-sim run` on two cores."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(sys.executable).with_name("radar-sim")
        words = [program, "run", "matched", "--out", Path(folder, "runs.h5"), "--runs", runs, "--workers", 2]
        words += ["--set", f"pass.revisit_s={SAMPLES / samples}"]
        started = time.perf_counter()
        peak = subprocess.check_output([sys.executable, "-c", LAUNCHER, *map(str, words)])
        return time.perf_counter() - started, float(peak)


def main() -> None:
    """Print each figure beside its target."""
    timed = [(*tracker_step(scenario, tracker), bare_filterpy_step()) for scenario, tracker, _ in CASES]
    bare = min(beside for *_, beside in timed)  # a slow spell of the machine must not flatter a ratio
    print(f"{core_count()} cores. Bare filterpy predict + update: {bare * 1e6:.1f} us\n")
    for (scenario, tracker, target), (step, engine, _) in zip(CASES, timed, strict=True):
        print(
            f"{scenario:9}{tracker.rpartition(':')[2]:14}{engine:6}{step * 1e6:7.3f} us, "
            f"{bare / step:5.1f} times faster (target {target})"
        )
    print(f"The example on matched, one run at a time: {one_run_step() * 1e6:.0f} us")
    if find_spec("jax"):
        step, gap_m = jax_step()
        print(
            f"JAX's EKF: {step * 1e6:.2f} us, {bare / step:.1f} times faster; within {gap_m:.1g} m of ours\n"
        )
    else:
        print("For JAX's EKF beside these: pip install -e '.[bench]'\n")

    sizes = [(1_000, SAMPLES), (10_000, SAMPLES), (999, 6_000)]
    results = {size: min(run_command(*size) for _ in range(3)) for size in sizes}
    added = (results[sizes[1]][0] - results[sizes[0]][0]) / (9_000 * SAMPLES)
    print(f"Each added step of run, two cores: {added * 1e9:.0f} ns, {bare / added:.0f} times (target 60)")
    for (runs, samples), (seconds, peak) in results.items():
        print(f"  {runs:,} runs x {samples:,} samples: {seconds:.1f} s, {peak / 1e6:.0f} MB (limit 1,000)")


if __name__ == "__main__":
    main()
