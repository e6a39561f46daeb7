"""What the riders' and the drivers' pages share: their heading, their clock and their style."""

import datetime
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from planner.plans import Plan
from reports.published.agencies import agency_of, days_text, service_days
from reports.published.lines import PublishedLine
from reports.wording.clocks import minute_text
from scenarios.findings import counted


def render(template: str, plan: Plan, lines: Sequence[PublishedLine], **values: object) -> str:
    """A whole page, with no script and nothing to fetch. Every value is escaped."""
    study = lines[0].study
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "address": lambda url: url.partition("://")[2].removesuffix("/"),
        "clock": partial(_clock, hours=study.settings.handouts.clock_hours),
        "counted": counted,
        "date": _date_text,
        "hours": hours_text,
    }
    gtfs = study.settings.gtfs
    dates = [f"from {_date_text(gtfs.start_date)}"] if "start_date" in gtfs.model_fields_set else []
    dates += [f"until {_date_text(gtfs.end_date)}"] if gtfs.end_date else []
    if not dates:
        today = study.today if plan.mode == "today" else None
        dates = [f"as published for {_date_text(today.date)}" if today else "proposed service"]
    return environment.get_template(template).render(
        settings=study.settings,
        names=study.network.station_names,
        operator=agency_of(lines[0]).name or study.settings.title,
        days=days_text(service_days(study)),
        dates=" ".join(dates),
        **values,
    )


def hours_text(seconds: int) -> str:
    """A length of time to the nearest minute, such as `4 h 5 min`."""
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes or not hours))


def _clock(seconds: int, hours: int) -> str:
    """A time as a wall clock shows it, rounded down. Times after midnight start again from 0."""
    seconds %= 86400
    if hours == 24:
        return minute_text(seconds)
    hour, minute = divmod(seconds // 60, 60)
    return Markup("{}:{:02d}<small> {}</small>").format(hour % 12 or 12, minute, "am" if hour < 12 else "pm")


def _date_text(day: datetime.date) -> str:
    return f"{day.day} {day:%B %Y}"
