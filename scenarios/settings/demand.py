"""`[demand]`: the requests that a study reads or draws."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from scenarios.settings.base import Clock, Positive, Section

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
Weight = Annotated[float, Field(ge=0)]


def _as_texts(values: object) -> object:
    """One value may stand for a list of one, and true and false for the words."""
    listed = values if isinstance(values, list | tuple) else [values]
    return [str(value).lower() if isinstance(value, bool) else value for value in listed]


CellValues = Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]


class Columns(Section):
    """`[demand.columns]`: the headings in a table of trips, where they are not recognised unaided."""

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
    wheelchairs: str | None = Field(
        None, description="How many of them use a wheelchair: a number, yes or no, or a code such as WC."
    )
    booked_at: str | None = Field(None, description="When the booking was made.")
    notice_s: str | None = Field(None, description="Seconds of notice, instead of `booked_at`.")
    todays_rider: str | None = Field(
        None, description="Yes for one who rides today, as `mind export requests` writes."
    )
    status: str | None = Field(None, description="What became of the booking; cancelled ones are left out.")


class Synthetic(Section):
    """`[demand.synthetic]`: how days are drawn for a town with no trip records."""

    zones: str | None = Field(
        None, description="Zones with weights, or with `flows` the zones that it names."
    )
    flows: str | None = Field(None, description="Table of origins, destinations and counts, such as LODES.")
    places: Literal["buildings", "streets", "uniform"] | None = Field(
        None,
        description="With neither: what on the map gives homes and destinations. `buildings` in the network "
        "pattern if unset, and otherwise `uniform`.",
    )
    centre: tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]] | None = (
        Field(None, description="`[lon, lat]` of the town, on a larger map; the busiest spot if unset.")
    )
    radius_m: float = Field(3000, gt=0, description="How far the town reaches from that centre.")
    near: Literal["feed", "routes"] = Field(
        "feed",
        description="With `[today]` and no stated area: whether riders live near any of the feed's stops, "
        "or only near those of `today.routes`.",
    )
    requests_per_day: float = Field(
        gt=0, le=100_000, description="Mean requests over the whole profile, returns included."
    )
    profile: dict[str, Weight] = Field(
        {}, description="Weight of each hour, such as `{ 7 = 3, 8 = 2 }`; flat from start to end if unset."
    )
    day_spread: float = Field(0.15, ge=0, le=1, description="Standard deviation of a day's level of demand.")
    party_mean: float = Field(1.15, ge=1, le=5, description="Mean size of a party.")
    wheelchair_share: float = Field(0.03, ge=0, le=1, description="Share of parties with a wheelchair.")
    arrive_by_share: float = Field(0.7, ge=0, le=1, description="Share that ask for a time of arrival.")
    return_share: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Share of trips from home with a return; if unset, 0.8 in a network, else 0.",
    )
    seed: int = Field(0, ge=0, description="Seed for drawing the days.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not all(hour.isdecimal() and int(hour) < 48 for hour in self.profile):
            raise ValueError("write the profile's hours as whole numbers, such as { 7 = 3, 8 = 2 }")
        if self.profile and not any(self.profile.values()):
            raise ValueError("give some hour of the profile a weight above 0")
        if self.places is not None and (self.zones or self.flows):
            raise ValueError("give places only where there are no zones or flows")
        if self.centre is not None and not self.flows and (self.zones or self.places == "uniform"):
            raise ValueError("give centre only for demand that is drawn from flows or from the map's places")
        return self


class DemandSettings(Section):
    """`[demand]`: where the requests come from, and which of them count."""

    train: str | None = Field(None, description="Training days, a file each, such as `train/*.csv`.")
    test: str | None = Field(None, description="Test days, likewise.")
    file: str | None = Field(None, description="One table of all days, split by date, instead of those two.")
    synthetic: Synthetic | None = Field(None, description="Made-up days, instead of any trip records.")
    scale: float = Field(
        1,
        gt=0,
        le=100,
        description="Multiplies the requests of training and test days alike, but not riders from counts.",
    )
    change_share: float | None = Field(
        None,
        ge=0,
        le=0.9,
        description="With `today.counts`: the share of riders who change bus. If unset, it follows from "
        "counts by stop, or else is assumed to be a fifth, or less where the timetable has few changes.",
    )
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
    keep: dict[str, CellValues] = Field(
        {}, description='Only rows with these values, by column, such as `{ Status = ["Completed"] }`.'
    )
    date_order: Literal["day-first", "month-first", "year-first"] | None = Field(
        None, description="How to read a date such as 03/04/2025 or 25-03-04."
    )
    time_unit: Literal["hhmm", "hhmmss", "seconds", "minutes", "hours"] | None = Field(
        None, description="How to read a time that is a plain number, such as 705."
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
