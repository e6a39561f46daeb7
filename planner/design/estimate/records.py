"""The records that the compiled estimate works on. A `_from`/`_to` pair is a half-open range of rows.

A *run* is a trip, or a van's work between two breaks. A *carrier* is what a rider chooses: a trip, or a zone
with all its runs. A *gap* is the part of a trip between two stops at which it always calls.
"""

from typing import NamedTuple

from planner.pricing.kernel.tables import Table, record
from scenarios.arrays import Bools, Floats, Ints

NOBODY = -1  # in place of a request, a run or a row
FOREVER_S = 1 << 28
BOARDING, ALIGHTING = 0, 1
VISITS_KEPT = 8  # for each carrier and end of a request
JOURNEYS_KEPT = 10  # for each request

# `origin` and `destination` are the stations nearest the doors, at which a van spends `_stay_s` more.
REQUEST = record(
    "party wheelchairs time_s arrive_by direct_s max_ride_s books takes_van "
    "origin origin_stay_s origin_from origin_to "
    "destination destination_stay_s destination_from destination_to",
    "tolerance_s",
)
WALK = record("station walk_s")
# A stop of a run, with times from its departure. `hop_s` is the time on to the next.
STOP = record("station early_s late_s hop_s")
# A chance to board or to leave the trips `carrier_from` to `carrier_to`, which an empty one gives from
# `soonest_s` to `last_s` after its departure. Riders walk to `station`, and the vehicle drives to `call_at`.
PASSING = record("station call_at first_gap last_gap soonest_s last_s booked carrier_from carrier_to")
# Where riders may change. `gap` begins there.
CHANGE_POINT = record("station gap time_s may_leave may_join")
CARRIER = record("", longs="run_from run_to departure_s point_from point_to on_demand")
# `before` is the same run in the design that was edited. The day's calls may fill the rows up to `room_to`.
RUN = record(
    "departure_s stop_from stop_to seats places on_demand before call_from call_to room_to deviations",
    "cost_m",
)
# A stop, or one party's boarding or alighting. It is made at `time_s`, and could be put off until `last_s`.
CALL = record(
    "station gap request booked party wheelchairs early_s late_s stay_s hop_s time_s last_s load places"
)
# A call that one request could use, expected at `time_s`. `loss_s` ranks it among the carrier's others.
VISIT = record("station first_gap last_gap early_s late_s stay_s walk_s booked time_s", "loss_s")
# A first ride that could reach a change point. `earlier` is the one before it at that station.
ARRIVAL = record("carrier point time_s earlier")
# A journey that may be possible. `point` and `onward_point` are where it changes.
PROSPECT = record("", "loss_s", "carrier point onward onward_point walk_s")
OUTCOME = record("run onward_run", "loss_s")


class RiderTerms(NamedTuple):
    """Riders' limits, and how they weigh a journey. `max_transfer_s` is negative if nobody may change."""

    max_wait_s: int
    tolerance_s: int
    max_transfer_s: int
    window_s: int
    max_deviations: int
    walk_weight: float
    wait_weight: float
    change_s: float
    booking_s: float


class TownTables(NamedTuple):
    """Drives and walks between stations. One more station, the last, is no distance from any other."""

    hop_s: Ints
    drive_m: Floats
    change_start: Ints
    changes: Table
    terms: RiderTerms


class Supply(NamedTuple):
    """A design's runs. Passings are in order of station, and the zones' carriers come last."""

    runs: Table
    stops: Table
    carriers: Table
    points: Table
    boarding_start: Ints
    boardings: Table
    alighting_start: Ints
    alightings: Table
    first_zone: int


class DayDemand(NamedTuple):
    """A day's requests, in order of booking. `in_zone` is by zone, request and end."""

    requests: Table
    walks: Table
    in_zone: Bools


class ServedDay(NamedTuple):
    """Each run's calls, from `call_start`; each request's outcome; and the cost of the distance driven."""

    call_start: Ints
    calls: Table
    outcomes: Table
    distance_cost: float


class Scratch(NamedTuple):
    """The space in which one request is answered.

    `counts` has the visits of each end and carrier, and `carriers` lists, for each end, the `listed` that
    have any. `latest_arrival` is by station.
    """

    calls: Table
    visits: Table
    counts: Ints
    carriers: Ints
    listed: Ints
    arrivals: Table
    latest_arrival: Ints
    prospects: Table
