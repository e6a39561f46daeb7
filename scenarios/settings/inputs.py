"""`[network]`, `[lines]` and `[demand]`: which files a study reads, and how."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from scenarios.settings.base import Clock, Section

Place = str | tuple[float, float]  # a station's id, or a longitude and a latitude
Positive = Annotated[float, Field(gt=0)]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
Weight = Annotated[float, Field(ge=0)]


class NetworkSettings(Section):
    roads: str | None = Field(None, description="OpenStreetMap extract or OSMnx GraphML file.")
    nodes: str | None = Field(None, description="Table of road nodes, instead of `roads`.")
    edges: str | None = Field(None, description="Table of directed road edges, with `nodes`.")
    matrix: str | None = Field(None, description="Table of times between stations, instead of roads.")
    speeds_kph: dict[str, Positive] = Field({}, description="Speed by road class, where no limit is mapped.")
    speed_factor: float = Field(1, gt=0, le=2, description="Share of a map's speeds that vehicles achieve.")
    stations: str | None = Field(None, description="Table of stations, or a GTFS feed; generated if unset.")
    spacing_m: float | None = Field(
        None, ge=30, description="Least distance between generated stations; suited to the area if unset."
    )
    area: str | None = Field(None, description="GeoJSON polygons that generated stations must lie in.")
    hub: Place | None = Field(None, description="The hub: a station's id, or `[lon, lat]`.")
    hubs: tuple[Place, ...] = Field((), description="With `transfers`: all the hubs.")
    depot: Place | None = Field(
        None, description="With `point-to-point`: the base; the station nearest all line ends if unset."
    )
    max_snap_m: float = Field(300, gt=0, description="How far a station may lie from a usable road.")
    crs: str | None = Field(None, description="Coordinate system of its tables, such as `EPSG:2263`.")
    swap_lon_lat: bool = Field(False, description="Whether its tables have the two the wrong way round.")

    @property
    def generates_stations(self) -> bool:
        asked = self.stations is None or self.spacing_m is not None or self.area is not None
        return asked and self.matrix is None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.nodes is None) != (self.edges is None):
            raise ValueError("give nodes and edges together")
        if sum(source is not None for source in (self.roads, self.nodes, self.matrix)) > 1:
            raise ValueError("give only one of roads, nodes with edges, and matrix")
        if self.hub is not None and self.hubs:
            raise ValueError("give hub or hubs, not both")
        return self


class LineSettings(Section):
    file: str | None = Field(None, description="Table of candidate lines.")
    gtfs: str | None = Field(None, description="GTFS feed whose routes are the candidate lines.")
    routes: tuple[str, ...] = Field((), description="Use only these routes of the feed, by id or name.")
    limit: int | None = Field(None, ge=1, description="Use only the first so many lines.")
    count: int = Field(12, ge=1, le=1000, description="Lines to generate when none are given.")
    quality: Literal["popular", "direct", "cluster"] = Field(
        "popular", description="What makes a generated line the best of its group."
    )
    stop_spacing_m: float | None = Field(
        None, gt=0, description="Distance between a generated line's stops; suited to the area if unset."
    )
    checkpoint_every: int = Field(2, ge=1, description="Every so many generated stops, one is a checkpoint.")
    stops: int = Field(
        10, ge=2, le=40, description="Most stops of a generated line, hubs and transfers aside."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is not None and self.gtfs is not None:
            raise ValueError("give file or gtfs, not both")
        return self


class Columns(Section):
    id: str | None = Field(None, description="The request's id; `#1`, `#2` and so on if there is none.")
    origin_lon: str | None = Field(None, description="Longitude of the origin.")
    origin_lat: str | None = Field(None, description="Latitude of the origin.")
    destination_lon: str | None = Field(None, description="Longitude of the destination.")
    destination_lat: str | None = Field(None, description="Latitude of the destination.")
    hub: str | None = Field(None, description="With `transfers`: the id of the hub to reach.")
    date: str | None = Field(None, description="The date, where the time column has none.")
    depart_at: str | None = Field(None, description="When the rider wants to set out.")
    arrive_by: str | None = Field(None, description="When the rider wants to arrive.")
    party: str | None = Field(None, description="Riders travelling together; 1 if blank.")
    wheelchairs: str | None = Field(None, description="How many of them use a wheelchair, or yes or no.")
    booked_at: str | None = Field(None, description="When the booking was made.")
    notice_s: str | None = Field(None, description="Seconds of notice, instead of `booked_at`.")


class Synthetic(Section):
    zones: str | None = Field(None, description="Zones with weights; all streets alike if unset.")
    requests_per_day: float = Field(gt=0, le=100_000, description="Mean requests over the whole profile.")
    profile: dict[str, Weight] = Field(
        {}, description="Weight of each hour, such as `{ 7 = 3, 8 = 2 }`; flat from start to end if unset."
    )
    day_spread: float = Field(0.15, ge=0, le=1, description="Standard deviation of a day's level of demand.")
    party_mean: float = Field(1.15, ge=1, le=5, description="Mean size of a party.")
    wheelchair_share: float = Field(0.03, ge=0, le=1, description="Share of parties with a wheelchair.")
    arrive_by_share: float = Field(0.7, ge=0, le=1, description="Share that ask for a time of arrival.")
    seed: int = Field(0, ge=0, description="Seed for drawing the days.")

    @model_validator(mode="after")
    def _hours(self) -> Self:
        if not all(hour.isdecimal() and int(hour) < 48 for hour in self.profile):
            raise ValueError("write the profile's hours as whole numbers, such as { 7 = 3, 8 = 2 }")
        if self.profile and not any(self.profile.values()):
            raise ValueError("give some hour of the profile a weight above 0")
        return self


class DemandSettings(Section):
    train: str | None = Field(None, description="Training days, a file each, such as `train/*.csv`.")
    test: str | None = Field(None, description="Test days, likewise.")
    file: str | None = Field(None, description="One table of all days, split by date, instead of those two.")
    synthetic: Synthetic | None = Field(None, description="Made-up days, instead of any trip records.")
    train_days: int | None = Field(
        None, ge=1, le=1000, description="Use only the first so many for training."
    )
    test_days: int | None = Field(None, ge=0, le=1000, description="Use only so many for testing.")
    weights: tuple[Positive, ...] | dict[str, Positive] = Field(
        (), description="Weight of each training day, in order or by name; equal if unset."
    )
    weekdays: tuple[Weekday, ...] = Field(
        WEEKDAYS, min_length=1, description="With `file`: the days of the week to use."
    )
    start: Clock = Field(6 * 3600, description="Requests count from this time.")
    end: Clock = Field(10 * 3600, description="Requests count until this time, which may pass 24:00.")
    walk_from: Literal["origin", "nearest-station"] = Field("origin", description="Where walks start.")
    max_snap_m: float = Field(500, gt=0, description="A request further from a road is outside the area.")
    hub_radius_m: float | None = Field(
        None, gt=0, description="Leave out trips whose recorded hub end is further from it."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        None, description="How to read a date such as 03/04/2025."
    )
    sheet: str | None = Field(None, description="Sheet of a workbook, where several hold trips.")
    crs: str | None = Field(None, description="Coordinate system of its tables, such as `EPSG:2263`.")
    swap_lon_lat: bool = Field(False, description="Whether its tables have the two the wrong way round.")
    columns: Columns = Field(Columns(), description="Column names that are not recognised unaided.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(source is not None for source in (self.train or self.test, self.file, self.synthetic)) > 1:
            raise ValueError("give only one of train with test, file, and synthetic")
        if self.end <= self.start:
            raise ValueError(
                'set end later than start; for service past midnight write a time such as "25:30"'
            )
        if self.end - self.start > 24 * 3600:
            raise ValueError("set end at most 24 hours after start")
        return self
