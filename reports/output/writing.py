"""Writing `report.html`, from results in memory or from a saved folder."""

from collections.abc import Iterable
from pathlib import Path

from experiments.outcomes import Comparison, Sweep, load_summary, load_sweep
from reports.content.gathering import gather, summary_key
from reports.content.model import Content
from reports.page.comparison import comparison_page
from reports.page.sweep import sweep_page
from scenarios.errors import InputError
from scenarios.files import load_saved, write_whole
from scenarios.settings import Units

_CONTENT_FILE = "report.json"
_PAGE_FILE = "report.html"


def write_report(comparison: Comparison, folder: Path | str) -> Path:
    """Write `report.html`, and beside it what `rebuild_report` needs on top of `summary.json`.

    Args:
        comparison: From `compare`, `design` or `simulate`.
        folder: Where to write.

    Returns:
        The page's path.
    """
    folder = Path(folder)
    inputs = comparison.study.inputs
    content = gather(comparison)
    write_whole(folder / _CONTENT_FILE, content.model_dump_json() + "\n", inputs)
    return _write_page(folder, comparison_page(content, comparison.summary), inputs)


def write_sweep_report(sweep: Sweep, folder: Path | str) -> Path:
    """Write a sweep's `report.html`.

    Args:
        sweep: From `sweep`.
        folder: Where to write.

    Returns:
        The page's path.
    """
    return _write_page(Path(folder), sweep_page(sweep), sweep.inputs)


def rebuild_report(folder: Path | str, units: Units | None = None) -> Path:
    """Write `report.html` again from saved results alone.

    Args:
        folder: That of a comparison, a simulation or a sweep.
        units: For distances, instead of the study's.

    Returns:
        The page's path.
    """
    folder = Path(folder)
    change = {"units": units} if units else {}
    saved = [path for path in (folder / _CONTENT_FILE, folder / "sweep.json") if path.is_file()]
    if not saved:
        cause = f"it holds no {_CONTENT_FILE} or sweep.json" if folder.is_dir() else "there is no such folder"
        raise InputError(folder, cause, "Give the --out folder of `mind compare`, `simulate` or `sweep`")
    if max(saved, key=lambda path: path.stat().st_mtime_ns).name != _CONTENT_FILE:
        return write_sweep_report(load_sweep(folder).model_copy(update=change), folder)
    content = load_saved(Content, folder / _CONTENT_FILE)
    summary = load_summary(folder)
    if content.summary_key != summary_key(summary):
        cause = f"its {_CONTENT_FILE} and summary.json are not from the same run"
        raise InputError(folder, cause, "Run the command that wrote them again")
    return _write_page(folder, comparison_page(content, summary.model_copy(update=change)))


def _write_page(folder: Path, page: str, inputs: Iterable[Path] = ()) -> Path:
    write_whole(folder / _PAGE_FILE, page, inputs)
    return folder / _PAGE_FILE
