"""The content of `report.json`. Places are whole metres east and north of the study's centre."""

from typing import Literal, NamedTuple

from pydantic import Field

from experiments.outcomes import Saved
from planner.progress import Progress
from scenarios.settings import Settings

# x and y of the first point, and then of each step from one point to the next
Polyline = tuple[int, ...]
Area = tuple[tuple[Polyline, ...], ...]  # polygons, each of rings
Bounds = tuple[int, int, int, int]  # west, south, east and north


class PlaceView(Saved):
    """A named point."""

    name: str
    x: int
    y: int


class Label(NamedTuple):
    """A place for a name, which is turned anticlockwise by `angle_deg`."""

    text: str
    kind: str  # place, street, water or landmark
    x: int
    y: int
    angle_deg: int
    room_m: int  # the length of the straight stretch, or the breadth of the lake, that it names; else 0


class DistrictView(PlaceView):
    """A district's outline, and a point inside for its name."""

    area: Area


class GroundView(Saved):
    """What every map is drawn on. It opens on `bounds`. The more important labels come first."""

    streets: tuple[Polyline, ...]
    hubs: tuple[PlaceView, ...]
    bounds: Bounds
    from_openstreetmap: bool
    main_streets: tuple[Polyline, ...] = ()
    lakes: Area = ()
    rivers: tuple[Polyline, ...] = ()
    labels: tuple[Label, ...] = ()
    districts: tuple[DistrictView, ...] = ()


class StopView(PlaceView):
    """A stop with a time. The figures are `None` where no simulated trip gave one."""

    offset_s: int
    skippable: bool
    change_for: tuple[str, ...]  # the other hubs that riders can reach by changing here
    on_time: float | None  # the share of calls
    late_s: float | None
    load: float | None  # the mean, over trips, of the most riders aboard before the next such stop


class TripTimes(Saved):
    """A trip, and when its vehicle has to set out for it."""

    id: str
    vehicle: str
    set_out_s: int
    departure_s: int


class DrawnLine(Saved):
    """A line that runs: its road, corridor, timed stops and trips."""

    id: str
    route: str = ""  # the name that it shares with its other direction and its variants
    title: str
    colour: str
    capacity: int
    road: Polyline
    corridor: Area
    stops: tuple[StopView, ...]
    trips: tuple[TripTimes, ...]


class ZoneView(PlaceView):
    """An on-demand zone, with a point inside for its name, and the stops where riders change to lines."""

    area: Area
    vans: int
    connects: tuple[PlaceView, ...]


class Cell(NamedTuple):
    """A hexagon's centre, and the mean number of trip options at the street corners in it."""

    x: int
    y: int
    options: float


class DesignView(Saved):
    """A plan's lines, its map of trip options, and the history of its search."""

    lines: tuple[DrawnLine, ...]
    cells: tuple[Cell, ...]
    history: tuple[Progress, ...]


class Demand(NamedTuple):
    """Requests a day from around one place, or to it if all start at a hub."""

    x: int
    y: int
    requests: float
    served: float


class ChangesNear(NamedTuple):
    """Requests a day around one place that fare better or worse than with today's timetable."""

    x: int
    y: int
    gained: float
    lost: float
    faster: float
    slower: float


class MoveView(NamedTuple):
    """A drive along `paths[path]`, and the call that ends it. `load` is that on leaving the call."""

    start_s: int
    arrive_s: int
    depart_s: int
    path: int
    load: int
    line: str | None
    breakdown: bool
    boarded: int = 0
    alighted: int = 0
    stop: int | None = None  # a position in `ReplayView.stops`; `None` at a door


class VehicleView(Saved):
    """One vehicle's day in the replay."""

    name: str
    seats: int
    moves: tuple[MoveView, ...]


class ChangeView(NamedTuple):
    """Where and when a party stands between two vehicles."""

    x: int
    y: int
    from_s: int
    to_s: int


class JourneyView(NamedTuple):
    """One party's day. It lives at `x, y`, and its vehicle leaves `board_x, board_y` at `board_s`."""

    x: int
    y: int
    board_x: int
    board_y: int
    party: int
    status: str
    booked_s: int
    waits_s: int | None
    board_s: int | None
    ended_s: int
    change: ChangeView | None


class ReplayView(Saved):
    """One day in full. Each path is stored once, however often it is driven."""

    day: str
    paths: tuple[Polyline, ...]
    vehicles: tuple[VehicleView, ...]
    journeys: tuple[JourneyView, ...]
    stops: tuple[str, ...] = ()


class OutcomeView(Saved):
    """One mode over all days and replications, and one of those days in full."""

    demand: tuple[Demand, ...]
    wait_percentiles_s: tuple[int, ...]  # 0 to 100; none if nobody was served
    replay: ReplayView
    changes: tuple[ChangesNear, ...] = ()


class Content(Saved):
    """`summary_key` ties this to the `summary.json` of the same run."""

    format_version: Literal[1] = 1
    summary_key: str
    settings: Settings
    training_days: int
    candidate_lines: int
    notes: tuple[str, ...]
    ground: GroundView
    cell_radius_m: int
    demand_radius_m: int
    designs: dict[str, DesignView]
    outcomes: dict[str, OutcomeView]
    zones: dict[str, tuple[ZoneView, ...]] = Field(default_factory=dict)
    # Today's stops that each service leaves with no bus nearby and no ride to book.
    abandoned_stops: dict[str, tuple[PlaceView, ...]] = Field(default_factory=dict)
    drivers: dict[str, int] = Field(default_factory=dict)  # on a day, in each service
    # What each mode ran before its lines were searched.
    starting_lines: dict[str, tuple[DrawnLine, ...]] = Field(default_factory=dict)
