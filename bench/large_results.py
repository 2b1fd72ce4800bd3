"""What a results file of ten years of a national network costs a shell loop and a report. The rows are simulated."""

import datetime
import random
import statistics
import subprocess
from pathlib import Path

from measure import DCBEST, ROOT, Command, compare, peak_mb, run_once

STATIONS = 137
DAYS = 3_650
FIRST_DAY = datetime.date(2012, 1, 1)
OBSERVATIONS = ROOT / "testdata/day/simu0700.20d.gz"


def write_results(path: Path) -> None:
    printed = subprocess.run([DCBEST, OBSERVATIONS], capture_output=True, text=True, check=True).stdout
    header, model = printed.splitlines()
    rng = random.Random(1)
    with path.open("w") as out:
        print(header, file=out)
        row = dict(zip(header.split(","), model.split(",")))
        for day in range(DAYS):
            row["date"] = str(FIRST_DAY + datetime.timedelta(day))
            for number in range(STATIONS):
                level_ns = number % 40 - 20 + 5 * (day > 25 * number)
                row["station"] = row["station_name"] = row["station_id"] = f"S{number:03}"
                # Some makes have commas in their firmware's name, and such rows are slower to split.
                row["firmware"] = '"3.7.5 Jan,23,2019"' if number % 5 == 0 else "5.43"
                row["dcb_ns"] = f"{rng.gauss(level_ns, 0.3):.3f}"
                row["reference_ns"] = f"{rng.gauss(level_ns, 0.1):.3f}"
                row["sigma_ns"] = f"{rng.uniform(0.1, 0.4):.3f}"
                print(",".join(row.values()), file=out)


def measure(scratch: Path) -> None:
    stored, results, page = scratch / "stored.csv", scratch / "dcb.csv", scratch / "report.html"
    write_results(stored)
    copy: Command = ["sh", "-c", 'cp --reflink=never "$0" "$1" && sync "$1"', stored, results]
    update: Command = [DCBEST, OBSERVATIONS, "--out", results, "--update"]
    # The copy also takes the new day out again, so the first update has one to add and the second has none.
    rounds = [[run_once(command).wall_s for command in (copy, update, update)] for _ in range(7)]
    copy_s, new_day_s, idle_s = map(statistics.median, zip(*rounds))
    print(
        f"{STATIONS * DAYS} rows, {stored.stat().st_size / 1e6:.0f} MB: a synced copy takes {copy_s:.2f} s, "
        f"a new day {new_day_s / copy_s:.1f} times that, and nothing to do {idle_s / copy_s:.1f} times"
    )
    report: Command = [DCBEST, "report", stored, "--out", page]
    (cost,) = compare([report], runs=1)
    print(f"Their report: {cost.wall_s:.1f} s, {peak_mb(report):.0f} MB, a page of {page.stat().st_size / 1e6:.1f} MB")
