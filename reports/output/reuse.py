"""Using an `--out` folder again, without mixing two runs and without losing what a user may have edited."""

import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

from reports.terminal.console import warn
from scenarios import InputError
from scenarios.files import set_aside
from scenarios.findings import some

Command = Literal["plan", "simulate", "compare", "sweep", "tune", "dispatch", "export"]
# One file by which each kind of result is known.
_SIGNS = ("plan.json", "summary.json", "sweep.json", "tuning.json")
_LOCK_FILE = ".mind.lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other commands out of a folder. The lock ends with the process, however that ends."""
    lock = FileLock(folder / _LOCK_FILE, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        remedy = "Wait for it to end, or choose another folder for --out"
        raise InputError(folder, "another mind command is writing to this folder", remedy) from None
    except NotImplementedError:  # some network drives have no locks
        warn([f"{folder} cannot be locked, so run no other command with the same --out meanwhile."])
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / _LOCK_FILE).unlink()
        lock.release()


def refuse_other_report(folder: Path, command: Command) -> None:
    """Three commands write a `report.html`, and none may replace another's."""
    owners = {"sweep"} if (folder / "sweep.json").is_file() else set()
    if (folder / "summary.json").is_file():
        owners.add("simulate" if (folder / "calls.csv").is_file() or not _mode_folders(folder) else "compare")
    if command in ("simulate", "compare", "sweep") and (others := sorted(owners - {command})):
        cause = f"it holds the results of `mind {others[0]}`, whose report this would replace"
        raise InputError(folder, cause, "Choose another folder for --out")


def name_other_results(folder: Path, written: Collection[str], inputs: Iterable[Path]) -> None:
    """Say which results in the folder this run neither reads nor writes."""
    read = {path.resolve() for path in inputs}
    others = [folder / name for name in _SIGNS if name not in written]
    if names := [path.name for path in others if path.is_file() and path.resolve() not in read]:
        warn([f"{folder} also holds results of an earlier run, left as they are: {some(names)}."])


def set_aside_other_modes(folder: Path, modes: Collection[str], inputs: Iterable[Path]) -> None:
    """Rename the folders of modes that an earlier comparison ran and this one did not."""
    read = {parent for path in inputs for parent in path.resolve().parents}
    for path in _mode_folders(folder):
        if path.name in modes:
            continue
        if path.resolve() in read:
            warn([f"The results in {path} are from an earlier run."])
        else:
            set_aside_and_tell(path)


def set_aside_and_tell(path: Path) -> None:
    """Rename an earlier run's file or folder, and say so."""
    warn([f"{path} is not from this run, and has been renamed {set_aside(path).name}."])


def _mode_folders(folder: Path) -> list[Path]:
    """The folders that hold a mode's results under that mode's name."""
    return [path for path in sorted(folder.iterdir()) if path.is_dir() and _mode_in(path) == path.name]


def _mode_in(folder: Path) -> object:
    for file, key in (("summary.json", "reference"), ("plan.json", "mode")):
        with suppress(OSError, ValueError, LookupError, TypeError):
            return json.loads((folder / file).read_bytes())[key]
    return None
