"""Run the benchmarks of docs/benchmarks.md, or some of them, and print their tables.

The page is the list of benchmarks. To add one, write a function that calls `print_table`, and put its command
on the page, indented, with a table somewhere below it:

    python -m benchmarks MODULE.FUNCTION

`MODULE` alone runs its `main`, or else all of its functions that the page names.
"""

import argparse
import re
import subprocess
import sys
import time

from benchmarks.commands import DATA, ROOT

PAGE = ROOT / "docs" / "benchmarks.md"
_COMMAND = re.compile(r"^    python -m benchmarks ([a-z_]+(?:\.[a-z_]+)?)$", re.MULTILINE)
_TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)


def with_tables(page: str, name: str, printed: str) -> str:
    """The page with the tables between this benchmark's command and the next replaced by those `printed`."""
    commands = list(_COMMAND.finditer(page))
    position = [command[1] for command in commands].index(name)
    start = commands[position].end()
    end = commands[position + 1].start() if position + 1 < len(commands) else len(page)
    tables = _TABLE.findall(printed)
    if len(_TABLE.findall(page[start:end])) < len(tables):
        raise SystemExit(f"{name} printed {len(tables)} tables, and the page has fewer below its command")
    fresh = iter(tables)
    section = _TABLE.sub(lambda old: next(fresh, old[0]), page[start:end])
    return page[:start] + section + page[end:]


def _run(name: str) -> str | None:
    """What a benchmark printed, unless it failed. Its own process keeps its memory and caches apart."""
    module, _, function = name.partition(".")
    code = f"from benchmarks import {module}; {module}.{function or 'main'}()"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False
    )
    print(done.stdout, end="", flush=True)
    return None if done.returncode else done.stdout


def main() -> None:
    listed = _COMMAND.findall(PAGE.read_text("utf-8"))
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(listed))
    parser.add_argument("--write", action="store_true", help="also put each table in the page")
    given = parser.parse_args()
    chosen = []
    for wanted in given.names:
        matches = [name for name in listed if wanted in (name, name.partition(".")[0])]
        chosen += matches or parser.error(f"the page has no benchmark {wanted}")
    if not DATA.is_dir():
        parser.error(f"the benchmarks need the data sets in {DATA}")
    _run("commands.warm_up")
    failed = []
    for name in chosen or listed:
        print(f"### {name}\n", flush=True)
        started_s = time.monotonic()
        printed = _run(name)
        print(f"({time.monotonic() - started_s:.0f} s)\n", flush=True)
        if printed is None:
            failed.append(name)
        elif given.write:
            PAGE.write_text(with_tables(PAGE.read_text("utf-8"), name, printed), "utf-8")
    if failed:
        raise SystemExit(f"These failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
