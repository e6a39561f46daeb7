"""A plan as users see it: ids are the study's own strings."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.options import Method, Mode
from planner.progress import BoundKind, Progress

Status = Literal["optimal", "gap-met", "converged", "stalled", "time-limit", "interrupted", "solver-failed"]
# How a plan's note ends if its gap says little.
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

    `lower_bound` and `gap` are `None` where no true bound is known. `converged` means that the method has
    nothing left to try, though the gap asked for is not met, and `stalled` that more work had stopped paying.
    `history` holds clock times, so it is kept out of `plan.json`, which is the same on every run.
    """

    format_version: Literal[1] = 1
    mode: Mode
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
    history: tuple[Progress, ...] = Field(default=(), exclude=True)
