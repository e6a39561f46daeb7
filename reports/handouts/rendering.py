"""What the riders' and the drivers' pages share: their heading, their clock and their style."""

from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from reports.handouts.words import ENGLISH, Words
from reports.published.agencies import agency_of, service_days
from reports.published.service import PublishedService
from reports.wording.clocks import minute_text
from scenarios.findings import counted
from scenarios.service import USUAL_TYPE


def render(template: str, published: PublishedService, words: Words = ENGLISH, **values: object) -> str:
    """A whole page, with no script and nothing to fetch. Every value is escaped."""
    study = published.study
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "address": lambda url: url.partition("://")[2].removesuffix("/"),
        "clock": partial(_clock, hours=study.settings.handouts.clock_hours, words=words),
        "counted": counted,
        "date": words.date,
        "hours": hours_text,
        "minutes": words.minutes,
    }
    # Globals, unlike values, also reach the macros that a page imports.
    environment.globals |= {
        "say": words.html,
        "settings": study.settings,
        "names": study.network.station_names,
        "from_openstreetmap": study.network.from_openstreetmap,
        "operator": agency_of(study, published.all_routes[0]).name or study.settings.title,
        "days": words.days(service_days(study)),
        "dates": _dates_text(published, words),
        "usual_type": USUAL_TYPE,
    }
    return environment.get_template(template).render(**values)


def hours_text(seconds: int) -> str:
    """A length of time to the nearest minute, such as `4 h 5 min`."""
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes or not hours))


def _clock(seconds: int, hours: int, words: Words) -> str:
    """A time as a wall clock shows it, rounded down. Times after midnight start again from 0."""
    seconds %= 86400
    if hours == 24:
        return minute_text(seconds)
    hour, minute = divmod(seconds // 60, 60)
    half = words.text("am" if hour < 12 else "pm")
    return Markup("{}:{:02d}<small> {}</small>").format(hour % 12 or 12, minute, half)


def _dates_text(published: PublishedService, words: Words) -> str:
    gtfs = published.study.settings.gtfs
    today = published.study.today
    dates = []
    if "start_date" in gtfs.model_fields_set:
        dates.append(words.text("from_date", date=words.date(gtfs.start_date)))
    if gtfs.end_date:
        dates.append(words.text("until_date", date=words.date(gtfs.end_date)))
    if dates:
        return " ".join(dates)
    if today and published.service.as_published:
        return words.text("as_published", date=words.date(today.date))
    return words.text("proposed")
