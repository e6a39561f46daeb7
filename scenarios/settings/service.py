"""`[service]` and `[objective]`: the rules that a plan must keep, and what it is scored on."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from scenarios.settings.base import Clock, Section, clock_seconds, clock_text

MOST_SEATS = 200
# The keys of the timetable for which transit may have a value of its own.
TRANSIT_OWN = {"slack": "transit_slack", "stop_allowance_s": "transit_stop_allowance_s"}
# The keys that describe riders and their journeys, in which no two services of one study may differ.
RIDERS_OWN = (
    "pattern",
    "max_walk_m",
    "walk_speed_mps",
    "max_wait_s",
    "tolerance_s",
    "max_ride_factor",
    "max_ride_extra_s",
    "max_transfer_s",
    "transfer_walk_m",
    "time_step_s",
)
_USUAL_RIDE_LIMIT = {"max_ride_factor": 2.0, "max_ride_extra_s": 1200}
# A whole network is published for everyone, so its defaults are not the paper's.
_NETWORK_DEFAULTS = {
    **{"stops": "all", "timetable": "clock-face", "headway_s": 300, **_USUAL_RIDE_LIMIT},
    **{"max_wait_s": 1800, "max_transfer_s": 900},  # a few buses give half-hourly lines
}


class ServiceSettings(Section):
    """The vehicles, their timetable, and what riders are promised."""

    pattern: Literal["to-hub", "from-hub", "point-to-point", "transfers", "network"] = Field(
        "to-hub", description="The kind of service."
    )
    fleet: int = Field(4, ge=1, description="Vehicles for the lines; with `[today]`, today's if unset.")
    fleet_rule: Literal["round-trip", "in-service"] = Field(
        "round-trip", description="Whether a trip also holds its vehicle for the empty run and the layover."
    )
    capacity: int = Field(12, ge=1, le=MOST_SEATS, description="Riders on board at once.")
    wheelchair_places: int = Field(2, ge=0, le=20, description="How many of those may use a wheelchair.")
    first_departure: Clock | None = Field(None, description="Half an hour before `demand.start` if unset.")
    headway_s: int = Field(900, ge=60, description="Time between a line's candidate departures.")
    timetable: Literal["free", "clock-face"] = Field(
        "free", description="Whether trips are chosen one by one, or as regular headways on whole minutes."
    )
    headways_min: tuple[Annotated[int, Field(ge=1, le=240)], ...] = Field(
        (10, 15, 20, 30, 60), min_length=1, description="With `clock-face`: the headways to choose from."
    )
    periods: tuple[Clock, ...] = Field(
        (), description="With `clock-face`: the times at which a line may change its headway, start or stop."
    )
    max_lines: int | None = Field(
        None, ge=1, description="With `clock-face`: most lines that run; one more than `fleet` if unset."
    )
    stops: Literal["checkpoints", "all"] = Field(
        "checkpoints", description="The stops at which a vehicle calls even if nobody has booked."
    )
    slack: float = Field(1.2, gt=0, le=10, description="Timetabled time as a multiple of driving time.")
    stop_allowance_s: int = Field(45, ge=0, le=3600, description="Timetabled on top, for each stop.")
    transit_slack: float | None = Field(None, gt=0, le=10, description="Transit's own `slack`.")
    transit_stop_allowance_s: int | None = Field(None, ge=0, le=3600, description="Transit's own allowance.")
    dwell_s: int = Field(20, ge=0, le=3600, description="Time that calling at a station takes.")
    door_dwell_s: int | None = Field(
        None, ge=0, le=3600, description="Time that a van's call at a door takes; `dwell_s` if unset."
    )
    layover_s: int = Field(180, ge=0, description="Rest after each trip.")
    max_deviation_m: float = Field(800, ge=0, description="How far from its line a vehicle may call.")
    max_deviations_per_trip: int | None = Field(
        None, ge=0, description="Most calls of one trip at stations that are not its line's stops."
    )
    max_skip: int = Field(0, ge=0, description="Checkpoints that may be skipped in a row.")
    boarding: Literal["any-leg", "nearest-leg"] = Field("any-leg", description="Legs open to a rider.")
    max_walk_m: float = Field(400, ge=0, le=5000, description="Longest walk to or from a station.")
    walk_speed_mps: float = Field(1.3, gt=0, description="Walking speed.")
    max_wait_s: int = Field(600, ge=0, le=86400, description="Longest wait at the station.")
    tolerance_s: int = Field(600, ge=0, le=86400, description="How far a trip may miss the time asked for.")
    max_ride_factor: float | None = Field(
        None, ge=1, le=100, description="Longest ride, as a multiple of the direct drive, before the extra."
    )
    max_ride_extra_s: int | None = Field(None, ge=0, le=86400, description="Added to that longest ride.")
    load_factor: float = Field(
        1.0, ge=0, le=1, description="Each trip is assigned `(1 - load_factor) * capacity` riders or more."
    )
    time_step_s: int = Field(1, ge=1, le=600, description="Grid that times are rounded up to.")
    allow_transfers: bool = Field(True, description="Whether riders may change vehicles, where they can.")
    max_transfer_s: int = Field(600, ge=0, description="Longest timetabled wait for a connection.")
    transfer_walk_m: float = Field(
        150, ge=0, le=1000, description="With `network`: longest walk between checkpoints to change."
    )
    require_trips: tuple[str, ...] = Field((), description="Trips that must run, as `LINE@HH:MM`.")
    forbid_trips: tuple[str, ...] = Field((), description="Trips that must not run, as `LINE@HH:MM`.")

    @model_validator(mode="before")
    @classmethod
    def _defaults_that_follow(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if given.get("pattern") == "network":
            return _NETWORK_DEFAULTS | given
        limited = any(given.get(key) is not None for key in _USUAL_RIDE_LIMIT)
        return _USUAL_RIDE_LIMIT | given if limited else given

    @field_validator("periods", mode="before")
    @classmethod
    def _boundaries(cls, periods: Any) -> Any:
        """A period may also be written whole, as `"07:00-09:00"` or `["07:00", "09:00"]`."""
        if not isinstance(periods, list | tuple):
            return periods
        ends = (one.split("-") if isinstance(one, str) else one for one in periods)
        times = [time for one in ends for time in (one if isinstance(one, Sequence) else [one])]
        return [clock_text(time_s) for time_s in sorted(set(map(clock_seconds, times)))]

    @property
    def most_lines(self) -> int:
        """`max_lines`, or its default."""
        return self.max_lines or self.fleet + 1

    @property
    def dwell_at_door_s(self) -> int:
        """`door_dwell_s`, or its default."""
        return self.dwell_s if self.door_dwell_s is None else self.door_dwell_s

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """These settings with some keys changed and validated, or these very ones if no value differs."""
        if not changes:
            return self
        checked = self.model_validate(self.model_dump(exclude_unset=True) | dict(changes))
        different = {
            key: getattr(checked, key) for key in changes if getattr(checked, key) != getattr(self, key)
        }
        return self.model_copy(update=different) if different else self

    def key_in_force(self, key: str, *, transit: bool) -> str:
        """`key`, or the one of transit's own that is set in its place."""
        own = TRANSIT_OWN.get(key, key)
        return own if transit and getattr(self, own) is not None else key


class Objective(Section):
    """The costs and the reward that a plan is scored by."""

    reward: float = Field(10000, ge=0, description="Worth of serving one rider.")
    walk: float = Field(1, ge=0, description="Cost of a second of walking.")
    wait: float = Field(1, ge=0, description="Cost of a second of waiting.")
    detour: float = Field(1, ge=0, description="Cost of time on board, as a share of the direct drive.")
    delay: float = Field(1, ge=0, description="Cost of lateness, as that share; earliness counts half.")
    trip_second: float = Field(1, ge=0, description="Cost of a timetabled second of a trip.")
