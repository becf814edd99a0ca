"""Write this folder's two tables again: python data/sample/make.py"""

from pathlib import Path

from radar_sim import simulate
from validation import Series, series_of

METRICS = ("pe", "tp", "dz1", "SNR", "RCS")
SAMPLES = range(10, 600, 10)


def write(name: str, series: Series) -> None:
    """A long table, without the run column if there is one run."""
    n_runs = len(series.metrics["pe"])
    rows = [["run", "time (s)", *(f"{metric} ({series.units[metric]})" for metric in METRICS)]]
    for run in range(n_runs):
        for k in SAMPLES:
            values = (f"{series.metrics[metric][run, k]:.2f}" for metric in METRICS)
            rows.append([str(run + 1), f"{series.time[k]:g}", *values])
    lines = (",".join(row if n_runs > 1 else row[1:]) + "\n" for row in rows)
    Path(__file__).with_name(name).write_text("".join(lines), encoding="utf-8")


write("simulated.csv", series_of(simulate("mismatched-target", 99, seed=1)))
write("observed.csv", series_of(simulate("mismatched-target", 1, seed=1, observed=True)))
