"""What each command leaves in its `--out` folder, and what it then prints.

Imports of `experiments` and of the page wait until they are needed, so that planning starts quickly.
"""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from planner.plans import HISTORY_FILE, Plan, save_plan
from reports.output import reuse
from reports.terminal.console import answer, never_silent, tell, warn
from reports.terminal.plans import plan_lines, plan_warnings, timetable_text
from scenarios import InputError, Study
from scenarios.files import holds_other, refuse_input, write_whole
from scenarios.findings import counted
from scenarios.writing import (
    LINES_FILE,
    STATIONS_FILE,
    copied_study_text,
    designed_files,
    write_left_out,
)

if TYPE_CHECKING:
    from experiments import Comparison, Store, Sweep, Tuning
    from experiments.runs import Values

PLAN_FILES = ("plan.json", HISTORY_FILE, "timetable.txt")
STUDY_FILE = "study.toml"
NEAREST_FILE = "nearest.toml"
SIMULATION_FILES = ("riders.csv", "calls.csv", "summary.json", "report.html")
SWEEP_FILES = ("sweep.csv", "sweep.json", "report.html")
DISPATCH_FILES = ("answers.csv", "manifests.html", "promises.json")
TUNING_FILES = (STUDY_FILE, NEAREST_FILE, "tuning.json", "candidates.csv")


def comparison_files(modes: Iterable[str]) -> list[str]:
    """The files that a comparison of these modes may write."""
    return [
        *SIMULATION_FILES[2:],
        *(f"{mode}/{name}" for mode in modes for name in PLAN_FILES + SIMULATION_FILES),
    ]


def design_files(modes: Sequence[str]) -> list[str]:
    """The files that a search for these modes' lines may write."""
    own = (STUDY_FILE, LINES_FILE, STATIONS_FILE)
    return [*comparison_files(modes), *(f"{mode}/{name}" for mode in modes for name in own)]


@contextmanager
def prepared_folder(
    study: Study, folder: Path, command: reuse.Command, files: Sequence[str]
) -> Iterator[None]:
    """Hold a folder for a command's files, and list the rows that were left out.

    A folder that cannot take the files is refused now, and not after a long run.
    """
    with claimed_folder(folder, command, files, study.inputs):
        if rows := write_left_out(study, folder / "left_out.csv"):
            tell(f"{folder / 'left_out.csv'} lists {counted(rows, 'input row')} left out or renamed.")
        yield


@contextmanager
def open_store(folder: Path, command: reuse.Command, files: Sequence[str], source: Path) -> Iterator["Store"]:
    """Hold a folder likewise, and give its finished runs."""
    from experiments import Store

    with claimed_folder(folder, command, files, [source]):
        yield Store(folder / "runs")


def write_plan(study: Study, plan: Plan, folder: Path) -> None:
    """Write `plan.json` and `timetable.txt`, and print the notes of the search."""
    save_plan(plan, folder / "plan.json", study.inputs)
    write_whole(folder / "timetable.txt", timetable_text(study, plan), study.inputs)
    warn(plan.notes)


def write_design(source: Path, overrides: Sequence[str], out: Path, study: Study, plan: Plan) -> None:
    """Write a mode's plan and, unless that is today's, its study. Files that differ are set aside."""
    folder = out / plan.mode
    write_plan(study, plan, folder)
    if study.service(plan.mode).as_published:
        return
    for name, text in designed_files(source, overrides, folder, study, plan.mode).items():
        if holds_other(folder / name, text):
            reuse.set_aside_and_tell(folder / name)
        write_whole(folder / name, text, study.inputs)


def write_point(
    source: Path, overrides: Sequence[str], out: Path, number: int, values: "Values", study: Study, plan: Plan
) -> None:
    """The same for one point of a sweep."""
    from experiments.runs import as_overrides

    write_design(source, (*overrides, *as_overrides(values)), out / f"point-{number}", study, plan)


def publish_plan(study: Study, plan: Plan, folder: Path, as_json: bool) -> None:
    """Write a plan, and print any warning and then its summary."""
    write_plan(study, plan, folder)
    written = f"Wrote {folder / 'plan.json'} and timetable.txt."
    answer(as_json, plan, *plan_warnings(study, plan), *plan_lines(study, plan), written)


def publish_simulation(comparison: "Comparison", folder: Path, as_json: bool) -> None:
    """Write one plan's replay and its report, and print the summary."""
    from experiments.outcomes import save_simulation

    save_simulation(comparison, folder)
    _present(comparison, folder, as_json)


def publish_comparison(comparison: "Comparison", folder: Path, as_json: bool) -> None:
    """Write every mode's results and the report, and print the summary."""
    from experiments.outcomes import save_comparison

    save_comparison(comparison, folder)
    reuse.set_aside_other_modes(folder, comparison.replays, comparison.study.inputs)
    _present(comparison, folder, as_json)


def publish_sweep(sweep: "Sweep", folder: Path, as_json: bool) -> None:
    """Write a sweep's tables and its report, and print its points."""
    from experiments.outcomes import save_sweep
    from reports import write_sweep_report
    from reports.terminal.sweeps import failures, sweep_parts

    save_sweep(sweep, folder)
    page = write_sweep_report(sweep, folder)
    warn(sweep.notes)
    for failure in failures(sweep):
        tell(failure, "red")
    answer(as_json, sweep, *sweep_parts(sweep), f"Wrote {folder / 'sweep.csv'}. Open {page} for the report.")


def publish_tuning(
    tuning: "Tuning", source: Path, overrides: Sequence[str], folder: Path, as_json: bool
) -> None:
    """The best settings are written as `study.toml` if they meet the goals, and else as `nearest.toml`."""
    from experiments.outcomes import save_tuning
    from experiments.runs import as_overrides
    from reports.terminal.sweeps import tuning_parts

    target = folder / (STUDY_FILE if tuning.goals_met else NEAREST_FILE)
    save_tuning(tuning, folder)
    refuse_input(target, tuning.inputs)
    text = copied_study_text(source, (*overrides, *as_overrides(tuning.tuned.values)), target)
    for path in (folder / STUDY_FILE, folder / NEAREST_FILE):
        if holds_other(path, text) if path == target else path.exists():
            reuse.set_aside_and_tell(path)
    write_whole(target, text, [source])
    warn(tuning.notes)
    answer(as_json, tuning, *tuning_parts(tuning), f"Wrote {target}, tuning.json and candidates.csv.")


def _present(comparison: "Comparison", folder: Path, as_json: bool) -> None:
    from reports import write_report
    from reports.terminal.summaries import summary_parts

    with never_silent("drawing the report"):
        page = write_report(comparison, folder)
    summary = comparison.summary
    answer(as_json, summary, *summary_parts(summary), f"Open {page} for the report.")


@contextmanager
def claimed_folder(
    folder: Path, command: reuse.Command, files: Sequence[str], inputs: Sequence[Path]
) -> Iterator[None]:
    """Hold a folder that can take these files, none of which may be an input."""
    for name in files:
        refuse_input(folder / name, inputs)
    _require_writable(folder)
    with reuse.locked(folder):
        reuse.refuse_other_report(folder, command)
        reuse.name_other_results(folder, files, inputs)
        yield


def _require_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "this is a file" if folder.is_file() else f"cannot be written ({error.strerror})"
        raise InputError(folder, cause, "Choose another folder for --out") from error
