"""Who runs the service, on which days, and how to book it: from `[gtfs]`, or else from the agency's feed."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reports.published.route_identity import RouteIdentity
from reports.published.service import PublishedService
from scenarios.feeds import FeedAgency
from scenarios.findings import counted, some
from scenarios.settings import WEB_ADDRESS, WEEKDAYS, clock_text
from scenarios.study import Study

_TEN_YEARS = datetime.timedelta(days=3651)
_UNKNOWN = FeedAgency("", "", "", "", "", "")


@dataclass(frozen=True)
class Agency:
    """An agency. What neither the study nor a feed says is empty."""

    id: str
    name: str
    url: str
    timezone: str
    phone: str
    booking_url: str
    language: str

    @property
    def dialled(self) -> str:
        """The telephone number as a link takes it, or nothing if it is more than a number."""
        plain = re.fullmatch(r"\+?[\d\s().-]{3,}", self.phone)
        return re.sub(r"[^+\d]", "", self.phone) if plain else ""


def agency_of(study: Study, route: RouteIdentity) -> Agency:
    """The agency that runs a route. One that is in no feed is run by the agency of today's first line."""
    gtfs = study.settings.gtfs
    routes = [one.route for one in (*(study.today.lines if study.today else ()), *study.lines) if one.route]
    if route.published is not None and gtfs.agency_name is None:
        routes.insert(0, route.published)
    feed = next((one.agency for one in routes if one.agency), _UNKNOWN)
    return Agency(
        feed.id or "agency",
        gtfs.agency_name or feed.name,
        gtfs.agency_url or (feed.url if re.match(WEB_ADDRESS, feed.url) else ""),
        study.settings.timezone or feed.timezone,
        gtfs.agency_phone or feed.phone,
        gtfs.booking_url or "",
        gtfs.language if "language" in gtfs.model_fields_set else feed.language or gtfs.language,
    )


def service_days(study: Study) -> tuple[str, ...]:
    """`gtfs.days`, else `demand.weekdays`, else today's day if it is at the weekend, else weekdays."""
    gtfs = study.settings.gtfs
    demand = study.settings.demand
    days: Sequence[str] = gtfs.days
    if "days" not in gtfs.model_fields_set:
        if "weekdays" in demand.model_fields_set:
            days = demand.weekdays
        elif study.today is not None and study.today.date.weekday() >= 5:
            days = [WEEKDAYS[study.today.date.weekday()]]
    return tuple(day for day in WEEKDAYS if day in days)


def last_day(study: Study) -> datetime.date:
    """`gtfs.end_date`, or ten years after the start."""
    start = study.settings.gtfs.start_date
    return study.settings.gtfs.end_date or start + min(_TEN_YEARS, datetime.date.max - start)


def rider_notes(published: PublishedService) -> Iterator[str]:
    """What riders would miss or be misled by, in a feed or on paper, and the setting that supplies it."""
    study = published.study
    lines = published.lines
    gtfs = study.settings.gtfs
    network = study.network
    if not all(agency_of(study, route).name for route in published.all_routes):
        yield "The study's name stands in for the agency's. Set gtfs.agency_name before publishing."
    booked = [agency_of(study, route) for route in published.booked_routes]
    if not all(agency.phone or agency.booking_url for agency in booked):
        yield "Riders must book, but are not told how. Set gtfs.agency_phone or gtfs.booking_url."
    if "days" not in gtfs.model_fields_set and "weekdays" not in study.settings.demand.model_fields_set:
        days = ", ".join(day.capitalize() for day in service_days(study))
        yield f"Service is taken to run on {days}. Set gtfs.days before publishing."
    if unbounded := [own.zone.name for own in published.zones if own.zone.area is None]:
        yield (
            f"A zone without an area is drawn round all the study's stations: {some(unbounded)}. "
            "Give it an area before publishing."
        )
    used = sorted({station for line in lines for station in line.stations})
    names = [
        network.station_names[one] for one in used if network.station_names[one] == network.station_ids[one]
    ]
    # An id of letters alone, such as Library, may well be a name.
    if unnamed := [name for name in names if re.search(r"\d", name)]:
        yield (
            f"Ids stand in for the names of {counted(len(unnamed), 'stop')}: {some(unnamed, 3)}. "
            "Name them in a table of network.stations, which `mind lines` can write."
        )
    if study.today or any(line.route.published for line in lines):
        hours = f"{clock_text(study.settings.demand.start)} to {clock_text(study.settings.demand.end)}"
        yield (
            f"This has only the study's routes, on its map, for {hours}. Add any other service before it "
            "replaces what the agency publishes."
        )
