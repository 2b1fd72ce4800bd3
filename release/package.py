"""Makes the downloads from maturin's two wheels, so that an archive and its wheel hold the same program.

Usage: release/package.py WHEELS_FOLDER DIST_FOLDER. release/build runs it.
"""

import hashlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import licences

ROOT = Path(__file__).resolve().parent.parent
LICENCES_NAME = "THIRD-PARTY-LICENSES.txt"
COMPLETIONS = {"bash": "dcbest.bash", "zsh": "_dcbest", "fish": "dcbest.fish", "powershell": "dcbest.ps1"}


class Platform(NamedTuple):
    name: str
    target: str
    wheel_pattern: str
    archive_format: str


LINUX = Platform("linux-x86_64", "x86_64-unknown-linux-gnu", "*manylinux*.whl", "gztar")
WINDOWS = Platform("windows-x86_64", "x86_64-pc-windows-gnu", "*win_amd64.whl", "zip")


def wheel_tool(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "wheel", *arguments], stdout=subprocess.DEVNULL, check=True)


def unpack_wheel(platform: Platform, wheels: Path, scratch: Path) -> Path:
    """Gives a folder whose name is the package's with its version."""
    (wheel,) = wheels.glob(platform.wheel_pattern)
    wheel_tool("unpack", wheel, "--dest", scratch / platform.name)
    (folder,) = (scratch / platform.name).iterdir()
    return folder


def program_in(unpacked_wheel: Path) -> Path:
    (program,) = unpacked_wheel.glob("*.data/scripts/dcbest*")
    return program


def write_completions(program: Path, folder: Path) -> None:
    folder.mkdir()
    for shell, name in COMPLETIONS.items():
        script = subprocess.run([program, "completions", shell], stdout=subprocess.PIPE, check=True).stdout
        (folder / name).write_bytes(script)


def package(platform: Platform, unpacked_wheel: Path, completions: Path, dist: Path) -> None:
    (wheel_licences,) = unpacked_wheel.glob("*.dist-info/licenses")
    (wheel_licences / LICENCES_NAME).write_text(licences.text_for(platform.target), encoding="utf-8")
    wheel_tool("pack", unpacked_wheel, "--dest-dir", dist)

    folder = unpacked_wheel.with_name(f"{unpacked_wheel.name}-{platform.name}")
    shutil.copytree(completions, folder / "completions")
    # The README leads to the manual, and its first command needs the simulated day.
    for name in ("docs", "testdata/day"):
        shutil.copytree(ROOT / name, folder / name)
    for path in (program_in(unpacked_wheel), ROOT / "LICENSE", ROOT / "README.md", wheel_licences / LICENCES_NAME):
        shutil.copy(path, folder)
    shutil.make_archive(str(dist / folder.name), platform.archive_format, folder.parent, folder.name)


def write_checksums(dist: Path) -> None:
    """In the form that `sha256sum --check` reads."""
    lines = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in sorted(dist.iterdir())]
    (dist / "SHA256SUMS").write_text("".join(lines))


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    wheels, dist = (Path(argument).resolve() for argument in sys.argv[1:])
    dist.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        unpacked = {platform: unpack_wheel(platform, wheels, scratch) for platform in (LINUX, WINDOWS)}
        write_completions(program_in(unpacked[LINUX]), scratch / "completions")
        for platform, folder in unpacked.items():
            package(platform, folder, scratch / "completions", dist)
    write_checksums(dist)


if __name__ == "__main__":
    main()
