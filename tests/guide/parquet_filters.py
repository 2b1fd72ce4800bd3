#!/usr/bin/env python3
"""Runs the filters of docs/tec.md on simulated TEC as Parquet. The same TEC as CSV gives the expected number of rows."""

import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from run import BLOCK, ROOT, build

# With a DCB that is this much too low, the TEC of the night is negative.
DCB_NS = "-20"


def main() -> None:
    programs = build()
    page = (ROOT / "docs/tec.md").read_text(encoding="utf-8")
    (filters,) = [text for kind, text in BLOCK.findall(page) if kind == "python" and "negative" in text]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run([programs["simulate"], "rinex"], check=True)
        for out, form in (("tec", "parquet"), ("text", "csv")):
            arguments = ["tec", "rinex", "--dcb", DCB_NS, "--out", out, "--format", form]
            subprocess.run([programs["dcbest"], *arguments], check=True, capture_output=True)
        with next(Path("text").glob("*.csv")).open(encoding="utf-8") as file:
            flags = [row["flags"] for row in csv.DictReader(file)]
        names: dict[str, Any] = {}
        exec(filters, names)  # noqa: S102
        counts = [len(names["by_duckdb"]), len(names["by_polars"])]
        os.chdir(ROOT)
    expected = sum("negative" not in cell for cell in flags)
    if "" not in flags or expected == len(flags):
        sys.exit("the simulated day must have both clean rows and negative ones")
    if counts != [expected, expected]:
        sys.exit(f"the filters of docs/tec.md keep {counts} rows, and should keep {expected}")
    print("The filters of docs/tec.md keep all rows that are not negative.")


if __name__ == "__main__":
    main()
