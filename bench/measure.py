"""How the benchmarks run a command, and what they take from it."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
DCBEST = ROOT / "target/release/dcbest"
SIMULATE = ROOT / "target/release/examples/simulate"

Command = Sequence[str | Path]


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float


def run_once(command: Command) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start)


def compare(commands: Sequence[Command], runs: int, stale: Path | None = None) -> list[Cost]:
    """Median costs. The commands take turns, so that a change in the machine's load meets them all.

    `stale` is a folder to remove before each run, so that none finds its work done.
    """

    def afresh(command: Command) -> Cost:
        if stale:
            shutil.rmtree(stale, ignore_errors=True)
        return run_once(command)

    rounds = [[afresh(command) for command in commands] for _ in range(runs + 1)][1:]
    return [Cost(*map(statistics.median, zip(*costs))) for costs in zip(*rounds)]


def peak_mb(command: Command) -> float:
    """Through GNU time, since a child of this script would be charged the script's own memory."""
    result = subprocess.run(
        ["time", "-f", "%M", *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    )
    return int(result.stderr.split()[-1]) * 1024 / 1e6


def instructions(command: Command) -> int:
    """By Valgrind, whose count no other load can change."""
    counter = ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null"]
    result = subprocess.run([*counter, *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return int(result.stderr.rsplit(b"Collected :", 1)[1].split()[0])


def simulate(folder: Path, options: str) -> Path:
    subprocess.run([SIMULATE, folder, *options.split()], check=True)
    return folder
