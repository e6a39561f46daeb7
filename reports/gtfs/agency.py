"""The tables that come from the study's settings: who runs the service, when, and how to book it."""

import datetime
import math
from typing import get_args

from reports.gtfs.rows import AGENCY_ID, BOOKING_RULE_ID, SERVICE_ID, Row, Tables
from scenarios.settings import Settings
from scenarios.settings.publishing import Weekday

_NO_URL = "https://example.com"
_NO_TIMEZONE = "Etc/UTC"
_TEN_YEARS = datetime.timedelta(days=3651)


def agency_tables(settings: Settings, version: str) -> Tables:
    gtfs = settings.gtfs
    name, url = gtfs.agency_name or settings.name, gtfs.agency_url or _NO_URL
    start, end = _date(gtfs.start_date), _date(_last_day(settings))
    agency = {
        "agency_id": AGENCY_ID,
        "agency_name": name,
        "agency_url": url,
        "agency_timezone": settings.timezone or _NO_TIMEZONE,
        "agency_lang": gtfs.language,
        "agency_phone": gtfs.agency_phone,
    }
    publisher = {
        "feed_publisher_name": name,
        "feed_publisher_url": url,
        "feed_lang": gtfs.language,
        "feed_start_date": start,
        "feed_end_date": end,
        "feed_version": version,
        "feed_contact_url": url,
    }
    week = {str(day): int(day in gtfs.days) for day in get_args(Weekday)}
    return {
        "agency.txt": [agency],
        "feed_info.txt": [publisher],
        "calendar.txt": [{"service_id": SERVICE_ID, **week, "start_date": start, "end_date": end}],
        "calendar_dates.txt": [
            {"service_id": SERVICE_ID, "date": _date(day), "exception_type": 2}
            for day in sorted(set(gtfs.no_service))
        ],
    }


def booking_rule(settings: Settings) -> Row:
    """Booking in real time, or at least the study's minimum notice ahead."""
    minutes = math.ceil(settings.simulation.min_notice_s / 60)
    return {
        "booking_rule_id": BOOKING_RULE_ID,
        "booking_type": 1 if minutes else 0,
        "prior_notice_duration_min": minutes or None,
        "phone_number": settings.gtfs.agency_phone,
        "booking_url": settings.gtfs.booking_url,
        "info_url": settings.gtfs.agency_url,
    }


def placeholder_notes(settings: Settings) -> tuple[str, ...]:
    """What the feed had to make up, to be set before it is published."""
    gtfs, notes = settings.gtfs, []
    if settings.timezone is None:
        notes.append(f"The feed's time zone is {_NO_TIMEZONE}. Set timezone before publishing it.")
    if gtfs.agency_url is None:
        notes.append(f"The agency's address is {_NO_URL}. Set gtfs.agency_url before publishing the feed.")
    if not {"start_date", "end_date"} <= gtfs.model_fields_set:
        dates = f"from {gtfs.start_date} to {_last_day(settings)}"
        notes.append(f"The feed runs {dates}. Set gtfs.start_date and gtfs.end_date before publishing it.")
    return tuple(notes)


def _last_day(settings: Settings) -> datetime.date:
    start = settings.gtfs.start_date
    return settings.gtfs.end_date or start + min(_TEN_YEARS, datetime.date.max - start)


def _date(day: datetime.date) -> str:
    return day.isoformat().replace("-", "")
