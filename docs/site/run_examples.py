"""Run the commands and code blocks of the manual: python docs/site/run_examples.py [--pictures] [PAGE ...]

docs/development.md gives the comments that steer it. It needs only the standard library, so that it can
run beside an installed wheel.
"""

import argparse
import contextlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"(?:^<!-- ([^\n]*?) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PICTURE = re.compile(r"^<!-- from (.*) -->\n!\[.*\]\((.*)\)$", re.MULTILINE)


def blocks_of(page: Path) -> list[tuple[str, str, str]]:
    """The comment before each block, its language and its text. What a notebook printed is a block too."""
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".md":
        return BLOCK.findall(text)
    blocks = []
    for cell in json.loads(text)["cells"]:
        if cell["cell_type"] == "code":
            printed = (line for one in cell["outputs"] if one.get("name") == "stdout" for line in one["text"])
            blocks += [("", "python", "".join(cell["source"])), ("output", "text", "".join(printed))]
    return blocks


def shell(commands: str, status: int) -> str:
    """What commands print. They stop at the first that fails, which must be with `status`."""
    done = subprocess.run(
        ["bash", "-ec", commands], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )
    if done.returncode != status:
        sys.exit(f"These commands ended with status {done.returncode}:\n{commands}\n{done.stdout}")
    return done.stdout


def check_output(shown: str, printed: str) -> None:
    """The parts of `shown` between lines of three dots must have been printed, whatever their spacing."""
    for part in re.split(r"^\.\.\.$", shown, flags=re.MULTILINE):
        if " ".join(part.split()) not in " ".join(printed.split()):
            sys.exit(f"The manual shows:\n{part}\nbut the output was:\n{printed}")


def run_here(page: Path, *, pictures: bool) -> None:
    """Follow one page in the current folder, as a reader would after `radar-validate sample`."""
    printed, names = shell("radar-validate sample", 0), dict[str, Any](__name__="manual")
    sys.path.insert(0, str(Path.cwd()))
    for comment, language, text in blocks_of(page):
        if comment.startswith("not run: "):
            continue
        if comment.startswith("save as "):
            Path(comment.removeprefix("save as ")).write_text(text, encoding="utf-8")
        elif comment == "output":
            check_output(text, printed)
        elif comment and not comment.startswith("exit "):
            sys.exit(f"The comment {comment!r} means nothing before a block.")
        elif language == "sh":
            printed = shell(text, int(comment.removeprefix("exit ") or 0))
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(compile(text, page.name, "exec"), names)
            printed = output.getvalue()
    for made, shown in PICTURE.findall(page.read_text(encoding="utf-8")):
        if not Path(made).is_file():
            sys.exit(f"The page shows {made}, which its commands do not write.")
        if pictures:
            shutil.copyfile(made, page.parent / shown)


def passes(page: Path, flags: list[str]) -> bool:
    """Follow one page in a process and a folder of its own, and say how that went."""
    started, path = time.monotonic(), f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, Path(__file__).resolve(), "--here", *flags, page.resolve()],
            cwd=folder,
            env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
            capture_output=True,
            text=True,
        )
    print(
        f"{page.name}: "
        + (f"FAILED\n{done.stderr}" if done.returncode else f"{time.monotonic() - started:.0f} s"),
        flush=True,
    )
    return not done.returncode


def main() -> None:
    """Follow the given pages, or all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path)
    parser.add_argument("--pictures", action="store_true", help="replace the pages' pictures")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.here:
        run_here(given.pages[0], pictures=given.pictures)
        return
    patterns = ("docs/*/*.md", "docs/*.md", "examples/*.ipynb", "README.md")
    pages = given.pages or [page for pattern in patterns for page in sorted(ROOT.glob(pattern))]
    follow = partial(passes, flags=["--pictures"] if given.pictures else [])
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        sys.exit(not all(list(pool.map(follow, filter(blocks_of, pages)))))


if __name__ == "__main__":
    main()
