"""The options that commands share, and how a command ends on an error. Nothing slow is imported up front."""

import inspect
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn

import typer
from typer import Argument, Option

if TYPE_CHECKING:
    from experiments import ReplayOptions
    from experiments.workers import Workers
    from planner import SolveOptions
    from scenarios import Study

Command = Callable[..., None]
_MOST_WORKERS_UNASKED = 8
_LEAST_SEARCH_S = 0.1


def command(group: typer.Typer) -> Callable[[Command], Command]:
    """Register a command. A parameter annotated with a function stands for that function's options."""

    def register(function: Command) -> Command:
        own = inspect.signature(function).parameters
        notes = {name: getattr(one.annotation, "__metadata__", [None])[0] for name, one in own.items()}
        makers = {name: note for name, note in notes.items() if isinstance(note, FunctionType | partial)}
        parts = {name: inspect.signature(maker).parameters for name, maker in makers.items()}
        flat = [one for name in own for one in (parts[name].values() if name in parts else [own[name]])]

        def run(**given: Any) -> None:
            try:
                made = {name: makers[name](**{key: given.pop(key) for key in parts[name]}) for name in parts}
                function(**made, **given)
            except (Exception, KeyboardInterrupt) as error:
                _fail(error)

        signature = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in flat])
        vars(run)["__signature__"] = signature
        run.__annotations__ = {one.name: one.annotation for one in flat}
        group.command(function.__name__, help=function.__doc__)(run)
        return function

    return register


def _fail(error: BaseException) -> NoReturn:
    if isinstance(error, KeyboardInterrupt):
        print(
            "Interrupted. Finished files are kept, and design, sweep and tune resume from them.",
            file=sys.stderr,
        )
        raise typer.Exit(130)
    from planner.solvers import SolverError
    from scenarios import InputError

    if isinstance(error, InputError | SolverError):
        print(f"Error: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, InputError) else 1)
    raise error


@dataclass(frozen=True)
class Source:
    """A study file with its overrides, and when the command began."""

    path: Path
    overrides: tuple[str, ...]
    started_s: float

    def load(self) -> "Study":
        from reports.terminal.console import never_silent, warn
        from scenarios import load_study

        with never_silent("reading the study"):
            study = load_study(self.path, self.overrides)
        warn(study.notes)
        return study

    def within_time(self, options: "SolveOptions") -> "SolveOptions":
        """The options, with the time that starting and loading took counted against their limit."""
        left_s = options.time_limit_s - (time.monotonic() - self.started_s)
        return options.model_copy(update={"time_limit_s": max(left_s, _LEAST_SEARCH_S)})


def _share(given: str | float) -> float:
    text = str(given).strip()
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share. Write 0.02, or 2%.") from None


Overrides = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting.")]
Out = Annotated[Path, Option(metavar="DIR", help="Folder for the results.")]
OutFile = Annotated[Path, Option(metavar="FILE", help="File to write.")]
Json = Annotated[bool, Option("--json", help="Print the result alone, as JSON.")]
Mode = Annotated[str, Option(metavar="NAME", help="microtransit, transit, today, mixed, or an alternative.")]
Modes = Annotated[str | None, Option(metavar="A,B", help="Modes to run, such as transit,rideshare-4.")]
Solver = Annotated[str, Option(help="cbc, highs, or another solver that PuLP finds.")]
Gap = Annotated[
    float | None,
    Option(
        parser=_share,
        metavar="SHARE",
        help="Search until this near the bound: 0.02, or 2%. With neither this nor --time-limit, a search "
        "also ends once more work stops paying.",
    ),
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop each search after this long.")]
Share = Annotated[bool, Option(help="Replay with hindsight too, for the policy's share of its riders.")]
Sensitivity = Annotated[
    bool, Option(help="With [today], replay the leading modes under changed assumptions.")
]
Effort = Annotated[float, Option(help="Scales the length of each search for a service.")]
Replications = Annotated[int, Option(min=1, help="Replays of each day.")]
Policy = Annotated[str, Option(help="immediate, batch, lookahead or hindsight.")]
Seed = Annotated[int, Option(min=0, help="Seed of bookings, traffic and disruptions.")]


def read_source(
    study: Annotated[Path, Argument(help="The study file.")], overrides: Overrides = None
) -> Source:
    return Source(study, tuple(overrides or ()), time.monotonic())


def read_plan_file(
    plan: Annotated[Path, Option(metavar="FILE", help="A plan.json made for this study, or its folder.")],
) -> Path:
    from planner.plans.plan_file import plan_path

    return plan_path(plan)


def read_stopping(solver: Solver = "cbc", gap: Gap = None, time_limit: TimeLimit = None) -> "SolveOptions":
    from planner import SolveOptions
    from planner.solvers import require_solver
    from scenarios import InputError

    if gap is not None and not 0 <= gap < 1:
        raise InputError("--gap", f"it cannot be {gap:g}", "Give a fraction below 1, such as 0.01 for 1%")
    if time_limit is not None and not time_limit > 0:
        raise InputError("--time-limit", f"it cannot be {time_limit:g}", "Give a number of seconds above 0")
    require_solver(solver)
    given = {"solver": solver, "gap": gap, "time_limit_s": time_limit}
    return SolveOptions.model_validate({key: value for key, value in given.items() if value is not None})


def read_solving(
    method: Annotated[
        Literal["dd", "dd-trip", "benders", "dd-ils", "ub-dd", "extensive"], Option(help="How to search.")
    ] = "dd",
    formulation: Annotated[
        Literal["subpath", "path", "segment", "compact"], Option(help="The model that extensive builds.")
    ] = "subpath",
    pricing: Annotated[
        Literal["auto", "exact", "heuristic"], Option(help="heuristic gives no bound.")
    ] = "auto",
    warm_start: Annotated[bool, Option(help="Begin from cuts and a plan found cheaply.")] = True,
    solver: Solver = "cbc",
    gap: Gap = None,
    time_limit: TimeLimit = None,
) -> "SolveOptions":
    chosen = {"method": method, "formulation": formulation, "pricing": pricing, "warm_start": warm_start}
    return read_stopping(solver, gap, time_limit).model_copy(update=chosen)


def read_replaying(
    policy: Policy = "immediate",
    days: Annotated[Literal["test", "train"], Option(help="Days to replay.")] = "test",
    replications: Replications = 1,
    seed: Seed = 0,
) -> "ReplayOptions":
    from experiments import ReplayOptions

    return ReplayOptions(policy, days, replications, seed)


def read_workers(
    workers: Annotated[int | None, Option(min=1, help="Local processes; one a core for many runs.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler.")] = None,
) -> Callable[[bool], "Workers"]:
    from experiments import open_workers
    from planner import SolveOptions
    from scenarios import InputError

    if workers is not None and scheduler is not None:
        raise InputError("--workers", "a scheduler has workers of its own", "Give --workers or --scheduler")
    cores = min(SolveOptions().threads, _MOST_WORKERS_UNASKED)
    return lambda many: open_workers(workers or (cores if many else 1), scheduler)


StudyFile = Annotated[Source, read_source]
PlanFile = Annotated[Path, read_plan_file]
Stopping = Annotated["SolveOptions", read_stopping]
Solving = Annotated["SolveOptions", read_solving]
# For dozens of plans whose differences are larger than this gap.
QuickSolving = Annotated["SolveOptions", partial(read_solving, gap=0.02, time_limit=30)]
Replaying = Annotated["ReplayOptions", read_replaying]
OpenWorkers = Annotated[Callable[[bool], "Workers"], read_workers]
