"""The `mind` command. Whatever is slow to import is imported inside the command that needs it."""

import gc
import os
import signal
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

import cli_arguments as arguments
from cli_arguments import (
    Json,
    Mode,
    Modes,
    OpenWorkers,
    Out,
    OutFile,
    PlanFile,
    Replaying,
    Share,
    Solving,
    StudyFile,
    command,
)
from cli_exports import export, planned_study

# Plain help, since the boxed kind cuts long options short and shows flags as if they took a value.
app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.add_typer(export, name="export")


def _version(wanted: bool) -> None:
    if wanted:
        from experiments.version import product_version

        print(f"mind {product_version()}")
        raise typer.Exit


@app.callback()
def mind(
    version: Annotated[
        bool, Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Design deviated fixed-route microtransit, and rehearse it beside transit and ride-sharing."""


@command(app)
def demo(
    *,
    out: Out = Path("out/demo"),
    overrides: arguments.Overrides = None,
    workers: OpenWorkers,
    as_json: Json = False,
) -> None:
    """Compare every mode on a bundled, synthetic town."""
    from tempfile import TemporaryDirectory

    from scenarios import write_example

    with TemporaryDirectory(prefix="mind-") as folder:
        source = arguments.read_source(write_example(Path(folder)), overrides)
        compare(source, out, arguments.read_solving(), arguments.read_replaying(), workers, as_json=as_json)


@command(app)
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Folder for the study.")],
    example: Annotated[
        str, Option(help="network (with a GTFS feed), mixed, to-hub, from-hub, point-to-point or transfers.")
    ] = "to-hub",
    as_json: Json = False,
) -> None:
    """Write an editable, commented study."""
    from reports.terminal.console import answer
    from scenarios import write_example

    path = write_example(folder, example)
    next_step = f"mind compare {path} --out {folder / 'out'}"
    answer(as_json, {"study": str(path)}, f"Wrote {path}. Try: {next_step}")


@command(app)
def check(
    source: StudyFile,
    left_out: Annotated[Path | None, Option(metavar="FILE", help="List the rows left out, as CSV.")] = None,
    as_json: Json = False,
) -> None:
    """Read a study. Say what was understood, and what was left out and why."""
    from reports.terminal.console import never_silent
    from reports.terminal.studies import check_study
    from scenarios import load_study

    with never_silent("reading the study"):
        study = load_study(source.path, source.overrides)
    check_study(study, left_out, as_json)


@command(app)
def lines(
    source: StudyFile,
    out: OutFile,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace files that hold other lines.")] = False,
    as_json: Json = False,
) -> None:
    """Write candidate lines for editing: those of lines.gtfs, or else generated from the training days."""
    from reports.terminal.studies import lines_to_publish, publish_lines

    study = source.load()
    publish_lines(study, lines_to_publish(study), out, overwrite, as_json)


@command(app)
def plan(
    *, source: StudyFile, out: Out, mode: Mode = "microtransit", solving: Solving, as_json: Json = False
) -> None:
    """Choose the trips to run. The time limit covers the whole command; Ctrl-C keeps the best plan."""
    from planner import solve
    from reports.output.folders import PLAN_FILES, prepared_folder, publish_plan
    from reports.terminal.progress import Display

    study = source.load()
    with prepared_folder(study, out, "plan", PLAN_FILES):
        with Display() as display:
            options = source.within_time(solving).model_copy(update={"mode": mode})
            found = solve(study, options, lambda progress: display.searching(mode, progress))
        publish_plan(study, found, out, as_json)


@command(app)
def simulate(
    source: StudyFile,
    plan_file: PlanFile,
    out: Out,
    replaying: Replaying,
    solving: arguments.Stopping,
    workers: OpenWorkers,
    hindsight_share: Share = True,
    as_json: Json = False,
) -> None:
    """Replay a plan with bookings as they come. The solver's options are for hindsight."""
    import experiments
    from experiments.runs import is_much_work
    from planner import load_plan
    from reports.output.folders import SIMULATION_FILES, prepared_folder, publish_simulation
    from reports.terminal.progress import Display

    study = source.load()
    saved = load_plan(plan_file)
    study = replace(study, inputs=(*study.inputs, plan_file))
    with prepared_folder(study, out, "simulate", SIMULATION_FILES):
        options = replace(replaying, hindsight_share=hindsight_share)
        with workers(is_much_work(options, study, modes=2)) as pool, Display() as display:
            result = experiments.simulate(
                study, saved, options, solving=solving, workers=pool, observer=display
            )
        publish_simulation(result, out, as_json)


@command(app)
def compare(
    source: StudyFile,
    out: Out,
    solving: Solving,
    replaying: Replaying,
    workers: OpenWorkers,
    modes: Modes = None,
    hindsight_share: Share = True,
    sensitivity: arguments.Sensitivity = True,
    as_json: Json = False,
) -> None:
    """Plan and replay every mode, and write a report: lines, the same vehicles on demand, and cars."""
    import experiments
    from experiments.runs import is_much_work, modes_of
    from reports.output.folders import comparison_files, prepared_folder, publish_comparison, write_plan
    from reports.terminal.progress import Display

    study = source.load()
    options = replace(replaying, hindsight_share=hindsight_share, sensitivity=sensitivity)
    chosen = modes_of(study, _listed(modes))
    with prepared_folder(study, out, "compare", comparison_files(chosen)):
        with workers(is_much_work(options, study, len(chosen))) as pool, Display() as display:
            result = experiments.compare(
                study,
                solving,
                options,
                modes=chosen,
                workers=pool,
                observer=display,
                on_plan=lambda found: write_plan(study, found, out / found.mode),
            )
        publish_comparison(result, out, as_json)


@command(app)
def design(
    source: StudyFile,
    out: Out,
    solving: Solving,
    replaying: Replaying,
    workers: OpenWorkers,
    modes: Modes = None,
    hindsight_share: Share = True,
    sensitivity: arguments.Sensitivity = True,
    starts: Annotated[int, Option(min=1, help="Designs that each search begins with, side by side.")] = 4,
    effort: arguments.Effort = 1.0,
    as_json: Json = False,
) -> None:
    """Search for the best service within a budget. Ctrl-C keeps the best so far; a second run resumes."""
    import experiments
    from experiments.designing import BrokenRulesError, design_modes
    from reports.output.folders import design_files, prepared_folder, publish_comparison, write_design
    from reports.terminal.progress import Display

    study = source.load()
    options = replace(replaying, hindsight_share=hindsight_share, sensitivity=sensitivity)
    chosen = design_modes(study, _listed(modes))
    with prepared_folder(study, out, "compare", design_files(chosen)):
        try:
            with workers(True) as pool, Display() as display:
                result = experiments.design(
                    study,
                    solving,
                    options,
                    modes=chosen,
                    starts=starts,
                    effort=effort,
                    workers=pool,
                    store=experiments.Store(out / "runs"),
                    observer=display,
                    on_design=partial(write_design, source.path, source.overrides, out),
                )
        except BrokenRulesError as error:
            publish_comparison(error.comparison, out, as_json)
            raise
        publish_comparison(result, out, as_json)


@command(app)
def value(
    *,
    source: StudyFile,
    mode: Mode = "microtransit",
    solving: Solving,
    seed: Annotated[int, Option(min=0, help="Seed for drawing the mean day.")] = 0,
    as_json: Json = False,
) -> None:
    """Value the stochastic solution and perfect information. The time limit covers it all."""
    from planner import value
    from reports.terminal.console import answer
    from reports.terminal.progress import Display
    from reports.terminal.values import value_parts

    study = source.load()
    with Display() as display:
        found = value(
            study, source.within_time(solving).model_copy(update={"mode": mode}), display.doing, seed
        )
    answer(as_json, found, *value_parts(found))


@command(app)
def sweep(
    source: StudyFile,
    vary: Annotated[list[str], Option(metavar="KEY=A,B,C", help="Values to try; repeat for a grid.")],
    out: Out,
    solving: Solving,
    replaying: Replaying,
    workers: OpenWorkers,
    modes: Modes = None,
    hindsight_share: Share = False,
    design: Annotated[bool, Option("--design", help="Search each point's services, as design does.")] = False,
    effort: arguments.Effort = 1.0,
    as_json: Json = False,
) -> None:
    """Plan and replay every combination of some settings. The same command again resumes."""
    import experiments
    from experiments.runs import parse_vary
    from reports.output.folders import SWEEP_FILES, open_store, publish_sweep, write_point
    from reports.terminal.progress import Display

    axes = parse_vary(vary)
    options = replace(replaying, hindsight_share=hindsight_share)
    with open_store(out, "sweep", SWEEP_FILES, source.path) as store:
        with workers(True) as pool, Display() as display:
            result = experiments.sweep(
                source.path,
                axes,
                solving,
                options,
                overrides=source.overrides,
                modes=_listed(modes),
                design=design,
                effort=effort,
                on_design=partial(write_point, source.path, source.overrides, out),
                workers=pool,
                store=store,
                observer=display,
            )
        publish_sweep(result, out, as_json)
    if any(point.error for point in result.points):
        raise typer.Exit(1)


@command(app)
def tune(
    source: StudyFile,
    out: Out,
    solving: arguments.QuickSolving,
    workers: OpenWorkers,
    goal: Annotated[
        list[str] | None, Option(help="Such as 'checkpoints_on_time >= 90%'; repeatable.")
    ] = None,
    budget: Annotated[float | None, Option(help="Highest operating cost of a day.")] = None,
    mode: Mode = "microtransit",
    policy: arguments.Policy = "immediate",
    replications: Annotated[int, Option(min=1, help="Replays of each day, for the finalists.")] = 8,
    seed: arguments.Seed = 0,
    as_json: Json = False,
) -> None:
    """Search for the settings that meet the goals under disruptions. The same command again resumes."""
    import experiments
    from experiments.runs import as_overrides
    from reports.output.folders import TUNING_FILES, open_store, publish_tuning
    from reports.terminal.progress import Display

    given: dict[str, Any] = {"tuning.goals": goal, "tuning.budget": budget}
    changes = as_overrides({key: value for key, value in given.items() if value is not None})
    overrides = (*source.overrides, *changes)
    with open_store(out, "tune", TUNING_FILES, source.path) as store:
        with workers(True) as pool, Display() as display:
            result = experiments.tune(
                source.path,
                solving.model_copy(update={"mode": mode}),
                arguments.read_replaying(policy, "test", replications, seed),
                overrides=overrides,
                workers=pool,
                store=store,
                observer=display,
            )
        publish_tuning(result, source.path, overrides, out, as_json)


@command(app)
def dispatch(
    source: StudyFile,
    plan_file: PlanFile,
    bookings: Annotated[
        Path, Option(metavar="FILE", help="One day's bookings, in the order that they came.")
    ],
    out: Out,
    as_json: Json = False,
) -> None:
    """Answer real bookings, and write each driver's manifest. Running it again keeps every promise."""
    from reports import dispatch_bookings
    from reports.output.folders import DISPATCH_FILES, claimed_folder
    from reports.terminal.console import answer, never_silent, warn

    with planned_study(source, plan_file) as (study, plan):
        with (
            claimed_folder(out, "dispatch", DISPATCH_FILES, (*study.inputs, bookings)),
            never_silent("answering"),
        ):
            day = dispatch_bookings(study, plan, bookings, out)
        warn(day.notes)
    counts = f"{day.served} served, {day.refused} refused, {day.cancelled} cancelled, {day.invalid} unusable."
    answer(as_json, day, counts, f"Wrote {out / 'answers.csv'}, and manifests.html for the drivers.")


@command(app)
def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The --out of compare, simulate or sweep.")],
    units: Annotated[Literal["km", "miles"] | None, Option(help="Instead of the study's.")] = None,
    as_json: Json = False,
) -> None:
    """Write report.html again, from the saved results alone."""
    from reports import rebuild_report
    from reports.terminal.console import answer

    path = rebuild_report(folder, units)
    answer(as_json, {"report": str(path)}, f"Wrote {path}.")


def _listed(names: str | None) -> list[str] | None:
    return None if names is None else [name.strip() for name in names.split(",") if name.strip()]


def _terminate(*_: object) -> None:
    """As Ctrl-C pressed twice: stop the search and end the command, clearing up on the way."""
    signal.raise_signal(signal.SIGINT)
    raise KeyboardInterrupt


def main() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    # No dense matrix here is large, so these threads would only take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and nothing needs collecting on the way out.
    gc.set_threshold(50_000)
    try:
        app(prog_name="mind")
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
