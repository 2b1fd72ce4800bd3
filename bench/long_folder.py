#!/usr/bin/env python3
"""Measures a nightly run of `dcbest tec` on a folder of 300 simulated days.

Usage: bench/long_folder.py [DCBEST...]. Several builds take turns, so that they can be compared. bench/run.py includes this.
"""

import shutil
import statistics
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from measure import DCBEST, Command, Cost, compare, run_once, simulate

NIGHTS = 7


def measure(scratch: Path, programs: Sequence[Path]) -> None:
    days, later = simulate(scratch / "long", f"--days {300 + NIGHTS}"), scratch / "later"
    later.mkdir()
    to_come = sorted(days.glob("simu*"), key=lambda path: (path.name[9:11], path.name))[300:]
    for path in to_come:
        path.rename(later / path.name)
    outs = [scratch / f"long-tec-{place}" for place in range(len(programs))]
    commands: list[Command] = [[program, "tec", days, "--out", out] for program, out in zip(programs, outs)]
    idle = compare(commands, runs=15)
    nights = []
    for path in to_come:
        (later / path.name).rename(path)
        nights.append([run_once(command) for command in commands])
    for program, at_rest, costs in zip(programs, idle, zip(*nights)):
        night = Cost(*map(statistics.median, zip(*costs)))
        print(
            f"{program} on 300 days: one more {night.cpu_s:.2f} s of CPU and {night.wall_s:.2f} s in all; "
            f"nothing to do {at_rest.cpu_s:.3f} s and {at_rest.wall_s:.3f} s"
        )
    for folder in (days, *outs):
        shutil.rmtree(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        measure(Path(name), [Path(program) for program in sys.argv[1:]] or [DCBEST])
