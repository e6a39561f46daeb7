"""Printing in which users' names are never read as markup."""

import io
import json
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from pydantic_core import to_jsonable_python
from rich import box
from rich.console import Console, RenderableType
from rich.table import Table

# A file or a pipe has no edge to wrap at.
UNLIMITED = 10_000


def console_on(stream: TextIO) -> Console:
    """A console that prints text as it is, and escapes what the stream cannot encode."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    width = None if stream.isatty() else UNLIMITED
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def answer(as_json: bool, value: object, *parts: RenderableType) -> None:
    """Print a command's result on standard output: `value` as JSON, or else `parts` for people."""
    if as_json:
        print(json.dumps(to_jsonable_python(value), indent=1))
        return
    console = console_on(sys.stdout)
    for part in parts:
        console.print(part)


def tell(message: str, style: str | None = None) -> None:
    """Print a line that is not a result, on standard error."""
    console_on(sys.stderr).print(message, style=style, soft_wrap=True)


@contextmanager
def never_silent(step: str, every_s: float = 4.0) -> Iterator[None]:
    """Name a step that cannot count its work, if it goes on for long, and again from time to time."""
    done = threading.Event()
    started_s = time.monotonic()

    def remind() -> None:
        while not done.wait(every_s):
            tell(f"{time.monotonic() - started_s:6.1f} s  {step}", "dim")

    reminder = threading.Thread(target=remind, daemon=True)
    reminder.start()
    try:
        yield
    finally:
        done.set()
        reminder.join()


def warn(notes: Iterable[str]) -> None:
    """Print notes on standard error."""
    for note in notes:
        tell(f"Note: {note}", "yellow")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> Table:
    """A plain table whose columns, after the first `text_columns`, hold figures."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    result.show_header = any(headings)
    for position, heading in enumerate(headings):
        result.add_column(heading, justify="left" if position < text_columns else "right", overflow="fold")
    for row in rows:
        result.add_row(*row)
    return result


def as_text(*parts: RenderableType) -> str:
    """What `answer` would print, for a file."""
    buffer = io.StringIO()
    console = Console(file=buffer, width=UNLIMITED, markup=False, emoji=False, color_system=None)
    for part in parts:
        console.print(part)
    return "".join(f"{line.rstrip()}\n" for line in buffer.getvalue().splitlines())
