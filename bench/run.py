#!/usr/bin/env python3
"""Measures dcbest against `gzip -dc` and against itself at ten times the size.

Usage: bench/run.py REAL_DATA_FOLDER. Needs gzip, GNU time, Valgrind, the packages in tests/network/requirements.txt,
about 2 GB of disk and an otherwise idle machine.
"""

import gzip
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import large_results
import long_folder
import network
import year_figure
from measure import DCBEST, ROOT, Command, compare, instructions, peak_mb, run_once, simulate


def one_station_day(day: Path, scratch: Path) -> None:
    ionex, results = day / "codg0010.20i.Z", scratch / "day.csv"
    run_once([DCBEST, day, "--out", results])
    cases = {f"by {method}": f"--method {method}" for method in ("paper", "weighted", "local")}
    cases |= {
        "with --tec": f"--method weighted --tec {scratch}/tec",
        "by tec": f"tec --dcb {results} --out {scratch}/tec",
    }
    cpu_ratios: dict[str, list[float]] = {title: [] for title in cases}
    counts: dict[str, int] = {}
    largest_mb = 0.0
    for obs in sorted(day.glob("*.crx.gz")):
        unpack: Command = ["gzip", "-dc", obs, ionex]
        for orbit in ("brdc0010.20n", "COD20863.EPH.Z"):
            inputs: Command = ["--obs", obs, "--ionex", ionex, "--nav", day / orbit]
            ours: list[Command] = [[DCBEST, *options.split(), *inputs] for options in cases.values()]
            yardstick, *costs = compare([unpack, *ours], runs=5, stale=scratch / "tec")
            for title, cost in zip(cases, costs):
                cpu_ratios[title].append(cost.cpu_s / yardstick.cpu_s)
            largest_mb = max(largest_mb, *map(peak_mb, ours))
            if obs.name.startswith("BRAZ") and not counts:
                for title, command in zip(["gzip", *cases], [unpack, *ours]):
                    shutil.rmtree(scratch / "tec", ignore_errors=True)
                    counts[title] = instructions(command)
    for title, values in cpu_ratios.items():
        spread = f"{min(values):.2f} to {max(values):.2f}, median {statistics.median(values):.2f}"
        count = f"{counts[title] / 1e6:.0f} million instructions for BRAZ, against {counts['gzip'] / 1e6:.0f}"
        print(f"One station-day {title}: CPU over gzip's {spread}; {count}")
    print(f"One station-day: at most {largest_mb:.0f} MB")


def with_antex(scratch: Path) -> None:
    """The cache has all that the day needs, so nothing is fetched. The addresses are local all the same."""
    day = simulate(scratch / "galileo", "--systems GE --start 2024-02-04 --antex")
    plain = simulate(scratch / "plain", "--systems GE --start 2024-02-04")
    (scratch / "cache/igs").mkdir(parents=True)
    (day / "sim20.atx").rename(scratch / "cache/igs/igs20.atx")
    options = f"--systems E --download --cache {scratch}/cache".split()
    options += [f"--{archive}-url=http://127.0.0.1:9/" for archive in ("code", "bkg", "cas", "igs", "rbmc")]
    for path in plain.glob("*.BIA.gz"):
        text = gzip.decompress(path.read_bytes())
        stated = b"+BIAS/DESCRIPTION\n APC_MODEL NONE\n-BIAS/DESCRIPTION\n+BIAS/SOLUTION"
        path.write_bytes(gzip.compress(text.replace(b"+BIAS/SOLUTION", stated)))
    commands: list[Command] = [[DCBEST, folder, *options] for folder in (plain, day)]
    first, second = compare(commands, runs=9)
    counted = instructions(commands[1]) / instructions(commands[0])
    print(
        f"A Galileo day with ANTEX over one without: CPU {second.cpu_s / first.cpu_s:.2f}, instructions {counted:.2f}"
    )


def real_one_second_file(path: Path) -> None:
    """It holds one hour and has no orbits, so the run reads it whole and then refuses it."""
    ours: Command = [
        "sh",
        "-c",
        '"$0" --obs "$1" --method local --all-pairs --nav "$2"; [ $? = 1 ]',
        DCBEST,
        path,
        path.parent,
    ]
    unpacking, cost = compare([["gzip", "-dc", path], ours], runs=9)
    print(
        f"A real hour at 1 s: {cost.cpu_s:.2f} s of CPU, {cost.cpu_s / unpacking.cpu_s:.2f} times gzip's; {peak_mb(ours):.0f} MB"
    )


def real_archive(days: Sequence[Path]) -> None:
    packed = [path for day in days for pattern in ("*.crx.gz", "codg*") for path in day.glob(pattern)]
    unpacking, ours = compare([["gzip", "-dc", *packed], [DCBEST, "--jobs", "2", "--obs", *days]], runs=9)
    print(f"Three real days on two cores: {ours.wall_s:.2f} s, against {unpacking.wall_s:.2f} s for gzip -dc on one")


def tenfold(title: str, small: Path, large: Path, *subcommand: str) -> None:
    commands: list[Command] = [[DCBEST, *subcommand, "--obs", folder] for folder in (small, large)]
    first, second = compare(commands, runs=5)
    sizes = " and ".join(f"{peak_mb(command):.0f}" for command in commands)
    print(
        f"{title}: {first.wall_s:.2f} s and {second.wall_s:.2f} s ({second.wall_s / first.wall_s:.1f} times); {sizes} MB"
    )


def tec_in_one_command(small: Path, large: Path, real_days: Sequence[Path], scratch: Path) -> None:
    out = scratch / "one"
    for title, days in (("30 simulated days", [small]), ("18 real station-days", real_days)):
        one: Command = [DCBEST, "tec", *days, "--out", out]
        script = (
            'out=$1; shift; mkdir "$out"; "$0" "$@" --method weighted --satellite-biases auto --out "$out/dcb" --update'
            ' && "$0" tec "$@" --dcb "$out/dcb" --out "$out"'
        )
        two: Command = ["sh", "-c", script, DCBEST, out, *days]
        by_two, by_one = compare([two, one], runs=9, stale=out)
        print(f"TEC of {title} in one command: {by_one.cpu_s:.2f} s of CPU, against {by_two.cpu_s:.2f} s in two")
    # The two ways differ by less than the noise of a timing, which a count of instructions does not have.
    shutil.rmtree(out)
    count_in_one = instructions([DCBEST, "tec", *real_days, "--out", out])
    shutil.rmtree(out)
    out.mkdir()
    estimating = f"--method weighted --satellite-biases auto --out {out}/dcb --update".split()
    count_in_two = instructions([DCBEST, *real_days, *estimating])
    count_in_two += instructions([DCBEST, "tec", *real_days, "--dcb", out / "dcb", "--out", out])
    print(f"Those real days: {count_in_one / 1e6:.0f} million instructions in one, {count_in_two / 1e6:.0f} in two")
    sizes = " and ".join(f"{peak_mb([DCBEST, 'tec', days, '--out', '/dev/null']):.0f}" for days in (small, large))
    print(f"TEC of 30 and 300 days in one command: {sizes} MB")


def parquet_against_csv(day: Path, scratch: Path) -> None:
    """With the DCBs given, writing has its largest share of the work."""
    inputs: Command = [day, "--systems", "GREC"]
    results, out = scratch / "four-systems.csv", scratch / "formats"
    run_once([DCBEST, *inputs, "--method", "weighted", "--out", results])
    ways: dict[str, Command] = {"in one command": [], "with --dcb": ["--dcb", results]}
    for title, options in ways.items():
        commands: list[Command] = [
            [DCBEST, "tec", *inputs, *options, "--out", out / name, "--format", name] for name in ("csv", "parquet")
        ]
        as_csv, as_parquet = compare(commands, runs=21, stale=out)
        shutil.rmtree(out)
        sizes = " against ".join(f"{peak_mb(command):.0f}" for command in reversed(commands))
        print(
            f"Parquet {title}: {as_parquet.cpu_s:.3f} s of CPU against {as_csv.cpu_s:.3f} s for CSV "
            f"({as_parquet.cpu_s / as_csv.cpu_s:.2f} times); {sizes} MB of memory"
        )
    csv_mb, parquet_mb = (
        sum(path.stat().st_size for path in out.rglob(f"*tec.{name}")) / 1e6 for name in ("csv", "parquet")
    )
    print(f"Parquet's files: {parquet_mb:.2f} MB against {csv_mb:.2f} MB ({parquet_mb / csv_mb:.3f} times)")


def one_second_day(folder: Path) -> None:
    for options in ("--systems GRECJ", "--all-pairs", f"--all-pairs --tec {folder}/tec"):
        command: Command = [DCBEST, "--obs", *folder.glob("simu*"), *options.split()]
        print(
            f"Five systems at 1 s, {options.split(' /')[0]}: {run_once(command).wall_s:.1f} s, {peak_mb(command):.0f} MB"
        )


def idle_update(folder: Path, results: Path) -> None:
    command: Command = [DCBEST, "--obs", folder, "--out", results, "--update"]
    first = run_once(command)
    (idle,) = compare([command], runs=3)
    print(
        f"10,000 station-days: first run {first.wall_s:.1f} s; nothing to do {idle.wall_s:.2f} s, {peak_mb(command):.0f} MB"
    )


def beside_a_large_folder(large: Path, small: Path) -> None:
    for path in large.glob("s[i0]*0700.20[id].gz"):
        shutil.copy(path, small)
    for pattern in ("brdc0700*", "P1C12003*"):
        shutil.copy(next(large.glob(pattern)), small)
    alone, beside = compare([[DCBEST, "--obs", folder / "simu0700.20d.gz"] for folder in (small, large)], runs=15)
    print(f"One 300 s day: {alone.wall_s * 1e3:.0f} ms beside 100 files, {beside.wall_s * 1e3:.0f} ms beside 10,000")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    days = [Path(sys.argv[1]) / "days" / f"2020-00{number}" for number in (1, 2, 3)]
    subprocess.run(["cargo", "build", "--quiet", "--release", "--bins", "--examples"], cwd=ROOT, check=True)
    real_archive(days)
    real_one_second_file(next(Path(sys.argv[1]).glob("../more-data/odd/*_01S_MO.crx.gz")))
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        one_station_day(days[0], scratch)
        with_antex(scratch)
        parquet_against_csv(days[0].with_name("2024-035"), scratch)
        large_results.measure(scratch)
        long_folder.measure(scratch, [DCBEST])
        year_figure.measure(scratch, scratch)
        network.measure(Path(sys.argv[1]), scratch)
        networks = (simulate(scratch / f"network-{count}", f"--stations {count}") for count in (15, 150))
        tenfold("Satellites from 15 and 150 stations", next(networks), next(networks), "satellites")
        tenfold("30 and 300 days", simulate(scratch / "30", "--days 30"), simulate(scratch / "300", "--days 300"))
        tenfold(
            "TEC of 30 and 300 days", scratch / "30", scratch / "300", "tec", "--dcb", "-12.5", "--out", "/dev/null"
        )
        tec_in_one_command(scratch / "30", scratch / "300", days, scratch)
        tenfold("10 s and 1 s", simulate(scratch / "10s", "--interval 10"), simulate(scratch / "1s", "--interval 1"))
        one_second_day(simulate(scratch / "all", "--interval 1 --systems GRECJ"))
        archive = simulate(scratch / "many", "--days 100 --stations 100 --interval 300")
        idle_update(archive, scratch / "results.csv")
        (scratch / "few").mkdir()
        beside_a_large_folder(archive, scratch / "few")


if __name__ == "__main__":
    main()
