#!/usr/bin/env python3
"""Measures `dcbest plot` on a simulated year of one station, with a storm in it.

Usage: bench/year_figure.py [FOLDER]. The figure is left in the folder, if one is given. bench/run.py includes this.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from measure import DCBEST, Command, compare, peak_mb, run_once, simulate


def measure(scratch: Path, figures: Path) -> None:
    days = simulate(scratch / "year", "--start 2021-01-01 --days 365 --storm 2021-05-12")
    for form in ("csv", "parquet"):
        tec = scratch / f"year-{form}"
        run_once([DCBEST, "tec", days, "--format", form, "--out", tec])
        command: Command = [DCBEST, "plot", tec, "--out", figures / "year-figure"]
        (cost,) = compare([command], runs=9, stale=figures / "year-figure")
        size_mb = (figures / "year-figure/SIMU.svg").stat().st_size / 1e6
        print(
            f"A year's figure from {form}: {cost.wall_s:.2f} s, {size_mb:.2f} MB; {peak_mb(command):.0f} MB of memory"
        )
        shutil.rmtree(tec)
    shutil.rmtree(days)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        measure(Path(name), Path(sys.argv[1] if sys.argv[1:] else name))
