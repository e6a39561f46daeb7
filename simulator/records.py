"""The flat records that a simulated day leaves. Measures and replays are computed from them afterwards."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple, get_args, get_type_hints

import polars as pl

from scenarios.day import Day
from scenarios.service import VanShift

Status = Literal["served", "refused", "cancelled", "no_show", "stranded", "declined"]
Connection = Literal["made", "held", "missed"]  # `held` is made because the onward trip waited


class Reason(StrEnum):
    """Why a request was refused or a rider stranded."""

    TOO_FAR = "too-far-from-lines"
    NO_TRIP = "no-trip-at-that-time"
    TIGHT_TIMETABLE = "timetable-too-tight"
    BOOKED_LATE = "booked-too-late"
    NEEDS_BOOKING = "needs-booking"
    FULL = "full"
    NO_WHEELCHAIR_PLACE = "no-wheelchair-place"
    NO_TIME = "spare-time-used-up"
    DEVIATION_LIMIT = "deviation-limit"
    RUNNING_LATE = "running-late"
    KEPT_FOR_OTHERS = "kept-for-others"
    NOT_WORTH_IT = "costs-more-than-reward"
    NO_VEHICLE = "no-vehicle-in-time"
    PARTY_TOO_LARGE = "party-too-large"
    BREAKDOWN = "breakdown"
    MISSED_CONNECTION = "missed-connection"


class RiderRecord(NamedTuple):
    """What became of one request. Whatever did not happen is `None`.

    The trip, the vehicle and the promise are those of the first boarding.
    """

    day: str
    replication: int
    request: str
    party: int
    status: Status
    reason: str | None
    booked_s: int
    trip: str | None
    vehicle: str | None
    board_station: str | None
    promised_from_s: int | None
    promised_to_s: int | None
    board_s: int | None
    alight_station: str | None
    alight_s: int | None
    walk_s: int | None  # at both ends
    wait_s: int | None  # at the first station, and between vehicles
    on_board_s: int | None
    arrival_s: int | None  # the alighting and the last walk
    wanted_arrival_s: int
    direct_s: int
    direct_m: float
    wheelchairs: int
    walk_up: bool
    would_travel: bool  # false for one who cancels or stays away, even if refused first
    answered_s: int | None
    ended_s: int  # when the status became final
    origin_node: int
    destination_node: int
    transfer_station: str | None  # where the party boarded a second vehicle
    transfer_s: int | None  # its wait there
    onward_trip: str | None
    onward_vehicle: str | None
    onward_board_s: int | None
    connection: Connection | None  # what became of a booked change
    redispatched: bool  # given another trip after a breakdown or a missed connection
    time_lost_s: int | None = None  # what a served party's journey took beyond the direct drive
    part: str | None = None  # the route or the zone of the first ride
    onward_part: str | None = None
    todays_rider: bool = False  # drawn from today's boarding counts
    in_time: bool = False  # served within the limits on wait, ride and arrival, with some grace
    perceived_loss_s: float | None = None  # of the journey made, or of the offer declined


class CallRecord(NamedTuple):
    """One stop of one vehicle. It drove here from `arrive_s - drive_s`, and stood still before that."""

    day: str
    replication: int
    vehicle: str
    trip: str | None
    station: str | None  # `None` at a rider's door
    scheduled_s: int | None  # at checkpoints only
    arrive_s: int
    depart_s: int
    load: int  # on leaving
    node: int
    line: str | None
    checkpoint: bool
    boarded: int
    alighted: int
    wheelchairs: int  # on leaving
    seats: int
    drive_s: int
    drive_m: float
    in_service: bool  # whether the drive here was revenue service rather than an empty run
    layover_s: int  # rest taken after `depart_s`, at the end of a trip
    breakdown: bool  # the vehicle broke down near here, and is repaired at `depart_s`
    part: str | None = None  # the route or the zone; `None` on a bus's empty run
    vehicle_type: str | None = None  # `None` for a ride-sharing car


@dataclass(frozen=True)
class DayRecords:
    """One mode's replay of one day.

    Attributes:
        mode: Its name.
        policy: The name of what answered the bookings.
        day: The day's name.
        replication: Its number.
        requests: The day after scaling.
        riders: What became of each of those requests, in their order.
        calls: Those of one vehicle after another, each in order of time.
        vehicles: How many the mode has, whether or not they drove.
        cancelled_trips: Those given up, or cut short, after a breakdown.
        cost: The planner's cost of the rides given, or `None` where it has no true value.
        lower_bound: In hindsight, a cost that no policy's can be below, if there is one.
        van_shifts: The hours for which vans are paid, whether or not they drive.
    """

    mode: str
    policy: str
    day: str
    replication: int
    requests: Day
    riders: tuple[RiderRecord, ...]
    calls: tuple[CallRecord, ...]
    vehicles: int
    cancelled_trips: tuple[str, ...] = ()
    cost: float | None = None
    lower_bound: float | None = None
    van_shifts: tuple[VanShift, ...] = ()


def rider_frame(days: Iterable[DayRecords]) -> pl.DataFrame:
    """Gather the riders of some days.

    Args:
        days: Their records.

    Returns:
        The rows of `riders.csv`.
    """
    return pl.DataFrame([row for day in days for row in day.riders], _schema(RiderRecord), orient="row")


def call_frame(days: Iterable[DayRecords]) -> pl.DataFrame:
    """Gather the vehicles' calls of some days.

    Args:
        days: Their records.

    Returns:
        The rows of `calls.csv`.
    """
    return pl.DataFrame([row for day in days for row in day.calls], _schema(CallRecord), orient="row")


def _schema(record: type) -> dict[str, type]:
    # Stated rather than inferred, so that a column without any value keeps its type.
    return {
        name: next((kind for kind in (bool, int, float) if kind in (hint, *get_args(hint))), str)
        for name, hint in get_type_hints(record).items()
    }
