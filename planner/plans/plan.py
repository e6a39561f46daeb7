"""A plan as users see it: ids are the study's own strings."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from planner.options import Method
from planner.progress import BoundKind, Progress
from scenarios.files import digest
from scenarios.loading import under_earlier_rules
from scenarios.service import READY_MADE, Service
from scenarios.study import Study

Status = Literal["optimal", "gap-met", "converged", "stalled", "time-limit", "interrupted", "solver-failed"]
# How a note of release 0.1.0 ends if the plan's gap says little.
SIMPLE_BOUND = (
    "so the bound is a simple one: it lets nobody compete for a vehicle, a seat or spare time. The plan "
    "comes from local search, and may be much nearer the best than the gap says."
)


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class PlannedTrip(_Record):
    """One departure of a line, and the vehicle whose block it is in."""

    id: str
    line: str
    departure_s: int
    vehicle: str


class Call(_Record):
    """Parties alight, and then others board. `checkpoint` marks a checkpoint at its scheduled time."""

    station: str
    time_s: int
    board: tuple[str, ...] = ()
    alight: tuple[str, ...] = ()
    checkpoint: bool = False


class PlannedRun(_Record):
    """A party that changes vehicles alights in one run and boards in another."""

    trip: str
    calls: tuple[Call, ...]
    standby: tuple[str, ...] = ()


class PlannedDay(_Record):
    """How the chosen trips serve one training day."""

    name: str
    runs: tuple[PlannedRun, ...]


class Plan(_Record):
    """The trips to run, and how they serve each training day.

    Attributes:
        format_version: That of `plan.json`.
        mode: The name of its service.
        method: The algorithm that found it.
        status: Why the search ended. `converged` means that the method had nothing left to try, though the
            gap asked for is not met, and `stalled` that more work had stopped paying.
        objective: The trips' cost plus the mean cost of serving. Lower is better.
        lower_bound: No plan has a lower objective. `None` where no true bound is known.
        gap: The distance to that bound, as a share of the objective.
        trips: In order of departure.
        days: The runs on each training day.
        settings: The study's, under the service's own keys of `[service]`.
        fingerprint: A digest of the network and the lines that it needs.
        notes: What its reader should know, such as what the bound covers in a service with vans.
        bound_kind: A `simple` bound lets nobody compete for a vehicle, a seat or spare time, so a wide gap
            then says little.
        rules: The version whose rules it was made under, and is replayed under.
        history: The search's progress. It holds clock times, so it is kept out of `plan.json`, which is the
            same on every run.
    """

    format_version: Literal[1] = 1
    mode: str
    method: Method
    status: Status
    objective: float
    lower_bound: float | None
    gap: float | None
    trips: tuple[PlannedTrip, ...]
    days: tuple[PlannedDay, ...]
    settings: dict[str, Any]
    fingerprint: str
    notes: tuple[str, ...] = ()
    bound_kind: BoundKind = "decomposition"
    rules: Literal["0.1", "0.2"] = "0.2"
    history: tuple[Progress, ...] = Field(default=(), exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _from_earlier_file(cls, given: Any) -> Any:
        """A saved plan with no `rules` is from release 0.1.0, which told a simple bound only in a note."""
        if not isinstance(given, dict) or "format_version" not in given or "rules" in given:
            return given
        simple = SIMPLE_BOUND in str(given.get("notes"))
        return {"rules": "0.1", "bound_kind": "simple" if simple else "decomposition"} | given


def study_of(plan: Plan, study: Study) -> Study:
    """The study under the rules of the plan's release, and under its service's own keys of `[service]`."""
    if plan.rules == "0.1" and not study.earlier_rules:
        study = under_earlier_rules(study)
    return study.under(study.service(plan.mode))


def fingerprint_of(study: Study, service: Service) -> str:
    """What a plan of this service relies on. A ready-made service of the study's lines has the study's."""
    lines = [own.line.identity for own in service.lines]
    of_study = service.as_published or lines == [line.identity for line in study.lines]
    if service.name in READY_MADE and of_study:
        return study.fingerprint
    running = [
        (own.deviates, own.vehicle.name, own.vehicle.seats, [trip.departure_s for trip in own.trips or ()])
        for own in service.lines
    ]
    return digest(study.network.fingerprint, lines, running)
