"""Unpacks or installs each download, and has it estimate the simulated day.

Usage: release/check.py DIST_FOLDER. release/build runs it, once it has set Wine up.
"""

import csv
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# What the simulation put into testdata/day.
TRUE_DCB_NS = -12.5
ALLOWED_ERROR_NS = 0.1
OLDEST_GLIBC = (2, 17)
# Every Windows since 10 has these, and those whose names start with "api-ms-win-".
WINDOWS_LIBRARIES = {
    "advapi32",
    "bcrypt",
    "bcryptprimitives",
    "crypt32",
    "kernel32",
    "msvcrt",
    "ntdll",
    "userenv",
    "ws2_32",
}


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout


def check_dcb(download: Path, *program: str | Path) -> None:
    (row,) = csv.DictReader(output_of(*program, "testdata/day", "--method", "weighted").splitlines())
    if not abs(float(row["dcb_ns"]) - TRUE_DCB_NS) <= ALLOWED_ERROR_NS:
        sys.exit(f"{download.name} gives a DCB of {row['dcb_ns']} ns, and the truth is {TRUE_DCB_NS}.")
    print(f"{download.name}: {row['dcb_ns']} ns")


def check_linux(download: Path, program: Path) -> None:
    symbols = output_of("objdump", "--dynamic-syms", program)
    newest = max((int(major), int(minor)) for major, minor in re.findall(r"GLIBC_(\d+)\.(\d+)", symbols))
    if newest > OLDEST_GLIBC:
        sys.exit(f"{download.name} needs glibc {newest[0]}.{newest[1]}.")
    check_dcb(download, program)


def check_windows(download: Path, program: Path) -> None:
    headers = output_of("x86_64-w64-mingw32-objdump", "--private-headers", program).lower()
    for library in re.findall(r"dll name: (\S+)\.dll", headers):
        if library not in WINDOWS_LIBRARIES and not library.startswith("api-ms-win-"):
            sys.exit(f"{download.name} needs {library}.dll, which Windows may not have.")
    check_dcb(download, "wine", program)


def only(folder: Path, pattern: str) -> Path:
    (path,) = folder.glob(pattern)
    return path


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    dist = Path(sys.argv[1]).resolve()
    subprocess.run(["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=dist, check=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        archive = only(dist, "*.tar.gz")
        shutil.unpack_archive(archive, scratch / "linux")
        check_linux(archive, only(scratch, "linux/*/dcbest"))

        archive = only(dist, "*.zip")
        shutil.unpack_archive(archive, scratch / "windows")
        check_windows(archive, only(scratch, "windows/*/dcbest.exe"))

        venv.create(scratch / "venv", with_pip=True)
        install: list[str | Path] = [scratch / "venv/bin/pip", "install", "--quiet", "--no-index"]
        wheel = only(dist, "*manylinux*.whl")
        output_of(*install, wheel)
        check_linux(wheel, scratch / "venv/bin/dcbest")

        # This is Linux's pip, told to install for Windows.
        wheel = only(dist, "*win_amd64.whl")
        output_of(*install, "--platform=win_amd64", "--only-binary=:all:", "--target", scratch / "site", wheel)
        check_windows(wheel, scratch / "site/bin/dcbest.exe")


if __name__ == "__main__":
    main()
