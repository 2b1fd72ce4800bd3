#!/usr/bin/env python3
"""Holds `dcbest network` against simulated truths that others made, a separate model, and other readers of IONEX.

Usage: tests/network/check.py [DCBEST]. The folder `network` must lie beside that of DCBEST_DATA (see docs/accuracy.md).
It needs RTKLIB's `rnx2rtkp`, and the packages in tests/network/requirements.txt. It prints the figures of docs/accuracy.md.
"""

import csv
import gzip
import io
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from spinifex.ionospheric.ionex_parser import read_ionex  # type: ignore[import-untyped]

ROOT = Path(__file__).resolve().parent.parent.parent
DCBEST = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "target/debug/dcbest"
DATA = Path(os.environ["DCBEST_DATA"]).resolve()
NETWORK = DATA.parent / "network"
# For each truth, the most that the DCBs' RMS error may be, in ns.
TRUTHS = {"active": 0.2, "extreme": 0.75, "plasmasphere": 0.75}
MOST_SCATTER_NS = 0.15
LEFT_OUT = range(40, 50)
NEAR_STATION_DEG = 3.0

Row = dict[str, str]
failures: list[str] = []


def check(holds: bool, figures: str) -> None:
    print(figures if holds else f"FAILED: {figures}", flush=True)
    if not holds:
        failures.append(figures)


def run(*command: str | Path) -> str:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{result.stderr}")
    return result.stdout


def parse(text: str) -> list[Row]:
    return list(csv.DictReader(io.StringIO(text)))


def rms(values: Iterable[float]) -> float:
    return math.sqrt(statistics.fmean(value * value for value in values))


def dcbs_ns(rows: list[Row]) -> dict[str, float]:
    return {row["station"]: float(row["dcb_ns"]) for row in rows}


def inputs(day: Path, numbers: Iterable[int]) -> list[str | Path]:
    names = ",".join(f"S{number:03}" for number in numbers)
    return [day / "rinex", "--nav", day / "products", "--bias", day / "products", "--station", names]


def fit(arguments: list[str | Path], out: Path) -> list[Row]:
    run(DCBEST, "network", *arguments, "--out", out)
    return parse((out / "dcb/results.csv").read_text())


def errors_ns(day: Path, rows: list[Row]) -> list[float]:
    truth_ns = dcbs_ns(parse((day / "truth.csv").read_text()))
    return [float(row["dcb_ns"]) - truth_ns[row["station"]] for row in rows]


def check_dcbs(day: Path) -> None:
    for count in (5, 15, 50):
        rows = fit(inputs(day, range(count)), day / f"net{count}")
        errors, sigmas = errors_ns(day, rows), [float(row["total_sigma_ns"]) for row in rows]
        covered = sum(abs(error) < 2 * sigma for error, sigma in zip(errors, sigmas))
        is_accurate = count < 50 or (rms(errors) <= TRUTHS[day.name] and statistics.stdev(errors) <= MOST_SCATTER_NS)
        check(
            is_accurate and covered >= 0.9 * count and not any("held_out" in row["flags"] for row in rows),
            f"{day.name}, {count} stations: {rms(errors):.2f} ns RMS, scatter {statistics.stdev(errors):.2f}; "
            f"{covered} within two sigmas, whose median is {statistics.median(sigmas):.2f}",
        )
    for method in ("paper", "weighted", "local"):
        with_map: list[str | Path] = [] if method == "local" else ["--ionex", day / "global", "--mapping", "mslm"]
        rows = parse(run(DCBEST, *inputs(day, range(50)), *with_map, "--method", method))
        # Each of these receivers has one bias.
        split = sum("two_groups" in row["flags"] for row in rows)
        check(split == 0, f"{day.name}, by {method}: {rms(errors_ns(day, rows)):.2f} ns RMS; {split} with two_groups")


def check_grid(day: Path) -> None:
    truth = dict(np.load(NETWORK / f"{day.name}.npz"))
    latitudes, longitudes = truth["grid_lat_deg"].tolist(), truth["grid_lon_deg"].tolist()
    near, covered = [], []
    for row in parse(next(day.glob("net50/grid/*")).read_text()):
        north, east = float(row["lat_deg"]), float(row["lon_deg"])
        if row["time"].endswith(":00:00") and north in latitudes and east in longitudes:
            true_tecu = truth["vtec_tecu"][int(row["time"][11:13]), latitudes.index(north), longitudes.index(east)]
            error = float(row["vtec_tecu"]) - float(true_tecu)
            covered.append(abs(error) < 2 * float(row["sigma_tecu"]))
            if np.hypot(truth["lat_deg"][:50] - north, truth["lon_deg"][:50] - east).min() < NEAR_STATION_DEG:
                near.append(error)
    share = statistics.fmean(covered)
    check(
        (day.name != "active" or rms(near) <= 3) and share >= 0.9,
        f"{day.name}, the grid: {rms(near):.1f} TECU RMS near the stations; {share:.0%} of all cells within two sigmas",
    )


def check_ionex(day: Path) -> None:
    fit(inputs(day, range(LEFT_OUT.start)), day / "net40")
    ours = next(day.glob("net40/ionex/*.INX"))
    rows = parse(run(DCBEST, *inputs(day, LEFT_OUT), "--ionex", ours, "--method", "weighted"))
    run(DCBEST, "tec", *inputs(day, LEFT_OUT), "--out", day / "tec")
    misses_tecu = [
        float(run(sys.executable, NETWORK / "dstec.py", ionex, mapping, *day.glob("tec/*_tec.csv")).split()[0])
        for ionex, mapping in ((ours, "slm"), (next(day.glob("global/*")), "mslm"))
    ]
    error_ns = rms(errors_ns(day, rows))
    check(
        len(rows) == len(LEFT_OUT)
        and (day.name != "active" or error_ns <= 0.3)
        and misses_tecu[0] <= 1.1 * misses_tecu[1],
        f"{day.name}, ten stations left out: {error_ns:.2f} ns RMS by weighted with the IONEX file; "
        f"dSTEC {misses_tecu[0]} TECU, and {misses_tecu[1]} with the global map",
    )


def check_real(name: str, paths: list[Path], most_ns: float, scratch: Path) -> None:
    """The separate model has no offsets for a station's views and arcs. docs/accuracy.md says what that does."""
    folder = scratch / name
    (folder / "rinex").mkdir(parents=True)
    for path in paths:
        shutil.copyfile(path, folder / "rinex" / path.name)
    rows = fit([folder / "rinex"], folder / "net")
    run(DCBEST, "tec", folder / "rinex", "--satellite-biases", "published", "--out", folder / "tec")
    model_ns = dcbs_ns(parse(run(sys.executable, NETWORK / "model.py", folder / "tec")))
    # The model has one value for each station, of the pair that gave its TEC. A station may have a row of another pair too.
    pairs = {day["station"]: day["pairs"] for day in parse((folder / "tec/index/days.csv").read_text())}
    rows = [row for row in rows if pairs[row["station"]] == f"{row['system']}:{row['obs1']}-{row['obs2']}"]
    for row in rows:
        values = f"{row['dcb_ns']} ± {row['total_sigma_ns']}, the model {model_ns[row['station']]}"
        print(f"  {row['station']} {row['obs1']}-{row['obs2']}: {values}, CODE {row['reference_ns'] or 'none'}")
    differences = [float(row["dcb_ns"]) - model_ns[row["station"]] for row in rows]
    from_code = [float(row["diff_ns"]) for row in rows if row["diff_ns"]]
    check(
        len(rows) == len(model_ns) and max(map(abs, differences)) <= most_ns,
        f"{name}: {rms(differences):.2f} ns RMS from the model, and at most {max(map(abs, differences)):.2f}; "
        f"{rms(from_code):.2f} from {len(from_code)} values of CODE",
    )


def check_spinifex(ionex: Path) -> None:
    read = read_ionex(ionex)
    lines = ionex.read_text().splitlines()
    row = next(place for place, line in enumerate(lines) if line.startswith("   -15.0-180.0"))
    # 50°W is the 27th longitude, and a line has 16 values.
    written_tecu = int(lines[row + 2][50:55]) / 10
    read_tecu = float(read.tec[0, read.lons.tolist().index(-50), read.lats.tolist().index(-15)])
    check(
        len(read.times) == 25 and math.isclose(read_tecu, written_tecu) and 1 < written_tecu < 50,
        f"spinifex reads {len(read.times)} maps, with {read_tecu:.1f} TECU over Brasília at 00:00",
    )


def check_rtklib(folder: Path) -> None:
    """Single-frequency positions must be better with the file than with no ionosphere at all."""
    packed, plain = next(folder.glob("rinex/BRAZ*")), folder / "braz.crx"
    plain.write_bytes(gzip.decompress(packed.read_bytes()))
    run(Path(sys.executable).with_name("rinex-decompress"), plain)
    observations = plain.with_suffix(".rnx")
    header = next(line for line in observations.read_text("latin-1").splitlines() if "APPROX POSITION" in line)
    true_m = [float(word) for word in header.split()[:3]]
    # RTKLIB takes an IONEX file only under a short name.
    ionex = Path(shutil.copyfile(next(folder.glob("net/ionex/*.INX")), folder / "dcbr0010.20i"))
    errors_m = {}
    for option in ("ionex-tec", "off"):
        settings = f"pos1-posmode=single\npos1-ionoopt={option}\npos1-tropopt=saas\npos1-navsys=1\npos1-elmask=15\n"
        (folder / "rtk.conf").write_text(f"{settings}out-solformat=xyz\nfile-ionofile={ionex}\n")
        orbits = DATA / "days/2020-001/brdc0010.20n"
        lines = run("rnx2rtkp", "-k", folder / "rtk.conf", "-ti", "300", observations, orbits).splitlines()
        fixes = [[float(word) for word in line.split()[2:5]] for line in lines if not line.startswith("%")]
        errors_m[option] = [math.dist(fix, true_m) for fix in fixes] or [math.inf]
    ours, without = errors_m["ionex-tec"], errors_m["off"]
    check(
        len(ours) >= 0.99 * len(without) and rms(ours) < 0.8 * rms(without),
        f"RTKLIB gives BRAZ {len(ours)} fixes of {len(without)}, {rms(ours):.1f} m RMS; {rms(without):.1f} m with no map",
    )


def main() -> None:
    # The separate model's small products are many times slower on several threads.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for truth in TRUTHS:
            run(sys.executable, NETWORK / "write_day.py", NETWORK / f"{truth}.npz", scratch / truth)
            check_dcbs(scratch / truth)
            check_grid(scratch / truth)
            check_ionex(scratch / truth)
        check_real("europe", list(NETWORK.glob("europe/*")), 0.15, scratch)
        starts = ("AREQ", "BELE", "BOAV", "BRAZ", "COD2", "P1C1", "codg")
        of_day = [path for path in DATA.glob("days/2020-001/*") if path.name.startswith(starts)]
        check_real("south-america", [*NETWORK.glob("south-america/*"), *of_day], 0.4, scratch)
        check_spinifex(next(scratch.glob("south-america/net/ionex/*.INX")))
        check_rtklib(scratch / "south-america")
    if failures:
        sys.exit(f"{len(failures)} checks failed.")


if __name__ == "__main__":
    main()
