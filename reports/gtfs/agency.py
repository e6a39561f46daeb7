"""The tables that say who runs the service, when, and how to book it."""

import datetime
import math
from collections.abc import Iterator

from reports.gtfs.rows import SERVICE_ID, Row, Tables
from reports.published.agencies import Agency, agency_of, last_day, rider_notes, service_days
from reports.published.service import PublishedService
from scenarios.settings import WEEKDAYS
from scenarios.study import Study

_NO_URL = "https://example.com"
_NO_TIMEZONE = "Etc/UTC"
_REAL_TIME = 0
_SAME_DAY = 1


def agency_tables(published: PublishedService, version: str) -> Tables:
    """`agency.txt`, `feed_info.txt`, the calendar and the booking rules."""
    study = published.study
    gtfs = study.settings.gtfs
    agencies = dict.fromkeys(agency_of(study, route) for route in published.all_routes)
    booked = dict.fromkeys(agency_of(study, route) for route in published.booked_routes)
    rows = [
        {
            "agency_id": agency.id,
            "agency_name": agency.name or study.settings.title,
            "agency_url": agency.url or _NO_URL,
            "agency_timezone": agency.timezone or _NO_TIMEZONE,
            "agency_lang": agency.language,
            "agency_phone": agency.phone or None,
        }
        for agency in agencies
    ]
    start, end = _date(gtfs.start_date), _date(last_day(study))
    publisher = {
        "feed_publisher_name": rows[0]["agency_name"],
        "feed_publisher_url": rows[0]["agency_url"],
        "feed_lang": rows[0]["agency_lang"],
        "feed_start_date": start,
        "feed_end_date": end,
        "feed_version": version,
        "feed_contact_url": rows[0]["agency_url"],
    }
    week = {str(day): int(day in service_days(study)) for day in WEEKDAYS}
    return {
        "agency.txt": rows,
        "feed_info.txt": [publisher],
        "calendar.txt": [{"service_id": SERVICE_ID, **week, "start_date": start, "end_date": end}],
        "calendar_dates.txt": [
            {"service_id": SERVICE_ID, "date": _date(day), "exception_type": 2}
            for day in sorted(set(gtfs.no_service))
        ],
        "booking_rules.txt": [_booking_rule(study, agency) for agency in booked],
    }


def booking_rule_id(agency: Agency) -> str:
    """Each agency takes its own bookings."""
    return f"booking-{agency.id}".removesuffix("-agency")


def placeholder_notes(published: PublishedService) -> Iterator[str]:
    """What the feed had to make up or leave out, to be seen to before it is published."""
    study = published.study
    agencies = [agency_of(study, route) for route in published.all_routes]
    yield from rider_notes(published)
    if not all(agency.timezone for agency in agencies):
        yield f"The feed's time zone is {_NO_TIMEZONE}. Set timezone before publishing it."
    if not all(agency.url for agency in agencies):
        yield f"The agency's address is {_NO_URL}. Set gtfs.agency_url before publishing the feed."
    if not {"start_date", "end_date"} <= study.settings.gtfs.model_fields_set:
        dates = f"from {study.settings.gtfs.start_date} to {last_day(study)}"
        yield f"The feed runs {dates}. Set gtfs.start_date and gtfs.end_date before publishing it."


def _booking_rule(study: Study, agency: Agency) -> Row:
    minutes = math.ceil(study.settings.simulation.min_notice_s / 60)
    return {
        "booking_rule_id": booking_rule_id(agency),
        "booking_type": _SAME_DAY if minutes else _REAL_TIME,
        "prior_notice_duration_min": minutes or None,
        "phone_number": agency.phone or None,
        "booking_url": agency.booking_url or None,
        "info_url": agency.url or None,
    }


def _date(day: datetime.date) -> str:
    return day.isoformat().replace("-", "")
