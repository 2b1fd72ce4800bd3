"""Gathers the licences of all that is compiled into the program."""

import json
import subprocess
from pathlib import Path
from typing import NamedTuple

NOTICE_NAMES = ("licen", "copying", "copyright", "notice", "unlicense")
RULE = "=" * 78

INTRODUCTION = """\
dcbest is built with the Rust crates below, unchanged. The source of each can be had at the address given.
It also holds parts of Rust's standard library, which is under the MIT licence or the Apache License 2.0:
https://github.com/rust-lang/rust
"""
MINGW_NOTICE = Path("/usr/share/doc/mingw-w64-common/copyright")


class Crate(NamedTuple):
    name: str
    version: str
    licence: str
    authors: list[str]
    folder: Path


def crates_for(target: str) -> list[Crate]:
    """Those that the program links. Crates that only tests, build scripts or macros use are left out."""
    tree = cargo("tree", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))
    crates = []
    for package in metadata["packages"]:
        name, version = package["name"], package["version"]
        if (name, f"v{version}") in linked and name != "dcbest":
            licence = package["license"] or "see its text"
            crates.append(Crate(name, version, licence, package["authors"], Path(package["manifest_path"]).parent))
    return sorted(crates)


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], stdout=subprocess.PIPE, text=True, check=True).stdout


def notices_of(crate: Crate) -> list[str]:
    """Some crates keep theirs in a folder, or beside code that they have taken in."""
    paths = [path for path in sorted(crate.folder.rglob("*")) if path.is_file() and path.suffix != ".rs"]
    texts = []
    for path in paths:
        if any(part.lower().startswith(NOTICE_NAMES) for part in path.relative_to(crate.folder).parts):
            texts.append(path.read_text(encoding="utf-8", errors="replace").strip())
    return texts


def text_for(target: str) -> str:
    """Each crate with its licence, and then each text once, since many crates have the same."""
    numbers: dict[str, int] = {}
    entries = []
    for crate in crates_for(target):
        own_numbers = sorted({numbers.setdefault(text, len(numbers) + 1) for text in notices_of(crate)})
        entry = f"{crate.name} {crate.version}: {crate.licence}\n"
        entry += f"  https://crates.io/crates/{crate.name}/{crate.version}\n"
        if own_numbers:
            entry += f"  Texts: {', '.join(map(str, own_numbers))}\n"
        else:
            entry += f"  It comes with no text of its own. Authors: {', '.join(crate.authors) or 'not stated'}\n"
        entries.append(entry)
    entries += [f"{RULE}\nText {number}\n\n{text}\n" for text, number in numbers.items()]
    if "windows" in target:
        entries.append(f"{RULE}\nThe start-up code of MinGW-w64\n\n{MINGW_NOTICE.read_text(encoding='utf-8')}")
    return "\n".join([INTRODUCTION, *entries])
