#!/usr/bin/env python3
"""Runs every command and all Python of docs/guide.md on simulated data, and compares their output with the page.

Usage: tests/guide/run.py [--update]. With --update it writes the output into the page, and renews its figures.
It needs the packages in tests/guide/requirements.txt.

In a `console` block, a line that starts with `$ ` is a command, and what a terminal then shows follows it.
A `python` block is followed by a `text` block with what it prints. A `crontab` block must run in silence.
"""

import contextlib
import difflib
import functools
import io
import json
import os
import pty
import re
import subprocess
import sys
import tempfile
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
GUIDE = ROOT / "docs/guide.md"
# What the guide's commands draw, and the copy that the page shows.
FIGURES = {
    "figures/SIMU.svg": ROOT / "docs/span.svg",
    "figures/network_2020-03-10.svg": ROOT / "docs/network.svg",
    "night/N003.svg": ROOT / "docs/night.svg",
}
# The page has the reader start a server here. Ours takes any port that is free.
SERVER_ON_PAGE = "127.0.0.1:8000"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)
IMAGE = re.compile(rb'base64,[^"]*')
CRON_TIME_FIELDS = 5


def build() -> dict[str, Path]:
    """Gives each program's path by its name."""
    command = ["cargo", "build", "--locked", "--bins", "--examples", "--message-format", "json-render-diagnostics"]
    lines = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    paths = [Path(message["executable"]) for message in map(json.loads, lines) if message.get("executable")]
    return {path.name: path for path in paths}


def on_a_terminal(command: str) -> str:
    screen, program_end = pty.openpty()
    process = subprocess.Popen(["sh", "-c", command], stdin=subprocess.DEVNULL, stdout=program_end, stderr=program_end)
    os.close(program_end)
    shown = b""
    # Linux ends a terminal's output with an error.
    with contextlib.suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    process.wait()
    text = shown.decode().replace("\r\n", "\n")
    if (process.returncode != 0) != ("dcbest: error:" in text):
        sys.exit(f"{command}\ngave status {process.returncode}, with:\n{text}")
    return text


class Reader:
    """Works through the page in the current folder, as a user would."""

    def __init__(self, server: str) -> None:
        self.server = server
        self.python_names: dict[str, object] = {}
        self.printed: str | None = None

    def follow(self, block: re.Match[str]) -> str:
        """Gives the block as it should be."""
        kind, text = block.groups()
        if kind == "console":
            commands = COMMAND.findall(text)
            outputs = [on_a_terminal(command.replace(SERVER_ON_PAGE, self.server)) for command in commands]
            text = "".join(f"$ {command}\n{output}" for command, output in zip(commands, outputs))
        elif kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(text, GUIDE.name, "exec"), self.python_names)  # noqa: S102
            self.printed = printed.getvalue()
        elif kind == "text" and self.printed is not None:
            text, self.printed = self.printed, None
        elif kind == "crontab":
            command = text.split(maxsplit=CRON_TIME_FIELDS)[-1]
            run = subprocess.run(["sh", "-c", command], capture_output=True, text=True, check=False)
            if run.returncode != 0 or run.stdout or run.stderr:
                sys.exit(f"cron would mail about {command}\n{run.stdout}{run.stderr}")
        return f"```{kind}\n{text}```"


def make_home(home: Path) -> Path:
    """Sets up the home folder that the guide assumes, and gives the folder that it works in."""
    programs = build()
    folder, bin_folder = home / "gnss", home / ".local/bin"
    subprocess.run([programs["simulate"], folder, "--guide"], check=True)
    bin_folder.mkdir(parents=True)
    (bin_folder / "dcbest").symlink_to(programs["dcbest"])
    # A dumb terminal gets no progress bar.
    os.environ.update(HOME=str(home), PATH=f"{bin_folder}:{os.environ['PATH']}", TERM="dumb", MPLBACKEND="agg")
    os.environ["LC_ALL"] = "C.UTF-8"
    return folder


class QuietFiles(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


def serve(folder: Path) -> str:
    """Gives the server's host and port. It also stands in for the archives of products, so that no command can reach those."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(QuietFiles, directory=str(folder)))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"127.0.0.1:{server.server_port}"
    os.environ.update({f"DCBEST_{name}_URL": f"http://{address}/none/" for name in ("CODE", "BKG", "CAS", "IGS")})
    os.environ.update(NO_PROXY="127.0.0.1", DCBEST_CACHE="cache")
    return address


def is_same_figure(one: bytes, other: bytes) -> bool:
    """The bytes of an embedded image depend on the processor's arithmetic and on its way of compressing."""
    return IMAGE.sub(b"", one) == IMAGE.sub(b"", other)


def main() -> None:
    if sys.argv[1:] not in ([], ["--update"]):
        sys.exit(__doc__)
    page = GUIDE.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as home:
        os.chdir(make_home(Path(home)))
        true_page = BLOCK.sub(Reader(serve(Path("rinex").resolve())).follow, page)
        figures = {copy: Path(drawn).read_bytes() for drawn, copy in FIGURES.items()}
        os.chdir(ROOT)
    if sys.argv[1:]:
        GUIDE.write_text(true_page, encoding="utf-8")
        for copy, figure in figures.items():
            copy.write_bytes(figure)
    elif true_page != page:
        sys.stderr.writelines(difflib.unified_diff(page.splitlines(True), true_page.splitlines(True), "page", "run"))
        sys.exit("docs/guide.md differs from what was run. If the run is right, give --update and reread the page.")
    elif any(not is_same_figure(figure, copy.read_bytes()) for copy, figure in figures.items()):
        sys.exit("A figure in docs/ is not what the guide's command draws. Give --update.")
    else:
        print("docs/guide.md shows what its commands and its Python give.")


if __name__ == "__main__":
    main()
