"""`[service]` and `[objective]`: the rules that a plan must keep, and what it is scored on."""

from typing import Literal

from pydantic import Field

from scenarios.settings.base import Clock, Section

MOST_SEATS = 200
# The keys of the timetable for which transit may have a value of its own.
TRANSIT_OWN = {"slack": "transit_slack", "stop_allowance_s": "transit_stop_allowance_s"}


class Service(Section):
    pattern: Literal["to-hub", "from-hub", "point-to-point", "transfers"] = "to-hub"
    fleet: int = Field(4, ge=1, description="Vehicles available.")
    fleet_rule: Literal["round-trip", "in-service"] = Field(
        "round-trip", description="Whether a trip also holds its vehicle for the empty run and the layover."
    )
    capacity: int = Field(12, ge=1, le=MOST_SEATS, description="Riders on board at once.")
    wheelchair_places: int = Field(2, ge=0, le=20, description="How many of those may use a wheelchair.")
    first_departure: Clock | None = Field(None, description="Half an hour before `demand.start` if unset.")
    headway_s: int = Field(900, ge=60, description="Time between a line's candidate departures.")
    slack: float = Field(1.2, gt=0, le=10, description="Timetabled time as a multiple of driving time.")
    stop_allowance_s: int = Field(45, ge=0, le=3600, description="Timetabled on top, for each stop.")
    transit_slack: float | None = Field(None, gt=0, le=10, description="Transit's own `slack`.")
    transit_stop_allowance_s: int | None = Field(None, ge=0, le=3600, description="Transit's own allowance.")
    dwell_s: int = Field(20, ge=0, le=3600, description="Time that calling at a station takes.")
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
    load_factor: float = Field(
        1.0, ge=0, le=1, description="Each trip is assigned `(1 - load_factor) * capacity` riders or more."
    )
    time_step_s: int = Field(1, ge=1, le=600, description="Grid that times are rounded up to.")
    allow_transfers: bool = Field(True, description="With `transfers`: whether riders may change vehicles.")
    max_transfer_s: int = Field(600, ge=0, description="Longest timetabled wait for a connection.")
    require_trips: tuple[str, ...] = Field((), description="Trips that must run, as `LINE@HH:MM`.")
    forbid_trips: tuple[str, ...] = Field((), description="Trips that must not run, as `LINE@HH:MM`.")

    def key_in_force(self, key: str, *, transit: bool) -> str:
        """`key`, or the one of transit's own that is set in its place."""
        own = TRANSIT_OWN.get(key, key)
        return own if transit and getattr(self, own) is not None else key


class Objective(Section):
    reward: float = Field(10000, ge=0, description="Worth of serving one rider.")
    walk: float = Field(1, ge=0, description="Cost of a second of walking.")
    wait: float = Field(1, ge=0, description="Cost of a second of waiting.")
    detour: float = Field(1, ge=0, description="Cost of time on board, as a share of the direct drive.")
    delay: float = Field(1, ge=0, description="Cost of lateness, as that share; earliness counts half.")
    trip_second: float = Field(1, ge=0, description="Cost of a timetabled second of a trip.")
