"""Peak memory and time of `radar-validate score` on large track files, and the cost of the metrics.

    python benchmarks/scoring_memory.py

It needs 4 GB in the temporary folder.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = ((999, 600), (10_000, 600), (999, 6_000))


def run(program: str, *arguments: object) -> tuple[float, float]:
    """A command's CPU seconds and peak megabytes."""
    words = [str(Path(sys.executable).with_name(program)), *map(str, arguments)]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(words)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def metrics_seconds() -> float:
    """The least CPU time in which the metrics of 999 runs of 600 samples are computed."""
    # Imported late: a child's peak memory starts from its parent's.
    from radar_sim.simulation.monte_carlo import simulate
    from validation.tracks.series import series_of

    tracks, timings = simulate("matched", 999), []
    for _ in range(3):
        started = time.process_time()
        series_of(tracks)
        timings.append(time.process_time() - started)
    return min(timings)


def main() -> None:
    """Print one row for each size."""
    print("Runs x samples   Track file   Score and report, CPU   Peak memory")
    for runs, samples in SIZES:
        with tempfile.TemporaryDirectory() as name:
            simulated, observed = Path(name, "simulated.h5"), Path(name, "observed.h5")
            scenario = ("run", "matched", "--set", f"pass.revisit_s={600 / samples}")
            run("radar-sim", *scenario, "--runs", runs, "--out", simulated)
            run("radar-sim", *scenario, "--observed", "--out", observed)
            seconds, megabytes = run(
                "radar-validate", "score", simulated, observed, "--out", Path(name, "card")
            )
            size = simulated.stat().st_size / 1e9
        print(
            f"{runs:6,} x {samples:5,}   {size:7.2f} GB   {seconds:19.1f} s   {megabytes:8.0f} MB", flush=True
        )
    print(f"Metrics of 999 x 600 steps in memory: {metrics_seconds():.2f} s")


if __name__ == "__main__":
    main()
