#!/usr/bin/env python3
"""Measures `dcbest network` against `--method local`, against a separate model of its fit, and against itself at scale.

Usage: bench/network.py REAL_DATA_FOLDER. It needs the packages in tests/network/requirements.txt. bench/run.py includes this.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import DCBEST, Command, compare, peak_mb, simulate


def stated_seconds(command: Command, pattern: str) -> float:
    """What a program says that its fit took. Both fit on one thread, so that is CPU time."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    said = subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stderr
    return float(re.findall(pattern, said)[0])


def against_model_and_local(tools: Path, scratch: Path) -> None:
    day, out = scratch / "brazil", scratch / "net"
    subprocess.run([sys.executable, tools / "write_day.py", tools / "active.npz", day, "150", "30"], check=True)
    inputs: Command = [day / "rinex", "--nav", day / "products", "--bias", day / "products"]
    whole: Command = [DCBEST, "network", *inputs, "--out", out, "--plot", out / "figures"]
    tec: Command = [DCBEST, "tec", *inputs, "--satellite-biases", "published", "--out", day / "tec"]
    subprocess.run(tec, stderr=subprocess.DEVNULL, check=True)
    rounds = [
        (
            stated_seconds([*whole, "--replace", "--verbose"], r"steps, in (\S+) s"),
            stated_seconds([sys.executable, tools / "model.py", day / "tec"], r"fitted in (\S+) s"),
        )
        for _ in range(5)
    ]
    ours_s, model_s = map(statistics.median, zip(*rounds))
    print(
        f"The fit of 150 stations: {ours_s:.2f} s, against the model's {model_s:.2f} s ({ours_s / model_s:.2f} times)"
    )
    tenth: Command = [*whole, "--station", ",".join(f"S{number:03}" for number in range(15))]
    local, network, few = compare([[DCBEST, *inputs, "--method", "local"], whole, tenth], runs=5, stale=out)
    print(
        f"The whole command: {network.cpu_s:.2f} s of CPU, against {local.cpu_s:.2f} s by local "
        f"({network.cpu_s / local.cpu_s:.2f} times) and {few.cpu_s:.2f} s for 15 stations; "
        f"{peak_mb([*whole, '--replace']):.0f} MB"
    )
    shutil.rmtree(day)


def at_scale(title: str, options: tuple[str, str], scratch: Path) -> None:
    out = scratch / "net"
    folders = [simulate(scratch / f"scale-{place}", each) for place, each in enumerate(options)]
    commands: list[Command] = [[DCBEST, "network", folder, "--out", out, "--replace"] for folder in folders]
    small, large = compare(commands, runs=3, stale=out)
    sizes = []
    for command in commands:
        shutil.rmtree(out)
        sizes.append(f"{peak_mb(command):.0f}")
    print(
        f"A network of {title}: {small.cpu_s:.1f} s and {large.cpu_s:.1f} s of CPU "
        f"({large.cpu_s / small.cpu_s:.1f} times); {' and '.join(sizes)} MB"
    )
    for folder in folders:
        shutil.rmtree(folder)


def measure(data: Path, scratch: Path) -> None:
    against_model_and_local(data.resolve().parent / "network", scratch)
    quick = "--network --interval 300"
    at_scale("150 and 1,500 stations", (f"{quick} --stations 150", f"{quick} --stations 1500"), scratch)
    at_scale("15 stations on 1 and 30 days", (f"{quick} --stations 15", f"{quick} --stations 15 --days 30"), scratch)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        measure(Path(sys.argv[1]), Path(name))
