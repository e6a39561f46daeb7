"""The study's training and test days, from whichever source it names."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.demand.caching import Days, packed, unpacked
from scenarios.demand.checks import check_days
from scenarios.demand.choice import with_choices
from scenarios.demand.counts.columns import counts_file
from scenarios.demand.counts.journeys import JOURNEY_RULES
from scenarios.demand.counts.riders import with_todays_riders
from scenarios.demand.placing import Requests, place_requests
from scenarios.demand.scaling import copies, scaled
from scenarios.demand.splitting import Split, day_files, split_by_date, split_by_file
from scenarios.demand.synthetic.days import USUAL_DAYS, synthetic_days
from scenarios.demand.synthetic.sources import draws_from_map, trip_ends
from scenarios.errors import InputError
from scenarios.files.cache import Arrays, cached
from scenarios.files.digest import digest
from scenarios.findings import Findings, counted, some
from scenarios.roads.network import Network
from scenarios.service import Today
from scenarios.settings import Settings
from scenarios.settings.demand import DemandSettings


@dataclass(frozen=True, eq=False)
class _Reading:
    """Days on one network, and what reading them turned up."""

    key: str
    network: Network
    days: Days
    findings: Findings


_latest: dict[str, _Reading] = {}  # of each kind, for the next study of a sweep


def read_days(settings: Settings, network: Network, findings: Findings, today: Today | None = None) -> Days:
    """Read or draw the days, scale them, place them on the network, and add today's riders."""
    if findings.earlier_rules:
        settings = _near_routes(settings)
    train, test, key = _sources(settings, findings)

    def read(own: Findings) -> Days:
        if _has_counts_alone(settings):
            return _placed(_empty_days(settings.demand, own), settings, network)
        split, added = _split(train, test, settings, network, own)
        check_days(split, settings.demand, own)
        return _placed(_at_scale(split, added, settings.demand.scale, own), settings, network)

    key = digest(key, settings.network.model_dump_json())
    days = _remembered("days", key, network, findings, read)
    if today is not None and (_has_counts(settings) or any(day.todays_rider.any() for day in days.train)):
        key = digest(key, _todays_key(settings, today, findings))
        adding = partial(with_todays_riders, days, settings, network, today)
        days = _remembered("counted", key, network, findings, adding)
    if settings.choice is None:
        return days
    choosing = partial(with_choices, settings)
    return replace(days, train=tuple(map(choosing, days.train)), test=tuple(map(choosing, days.test)))


def _remembered(
    kind: str, key: str, network: Network, findings: Findings, read: Callable[[Findings], Days]
) -> Days:
    """What `read` gives, from memory or else from the cache if it has been read before."""

    def arrays() -> Arrays:
        own = Findings(findings.folder, findings.encoding)
        return packed(read(own), own)

    latest = _latest.get(kind)
    if latest is None or latest.key != key or latest.network is not network:
        found = Findings(findings.folder, findings.encoding)
        days = unpacked(cached(kind, (key, network), arrays), found)
        latest = _latest[kind] = _Reading(key, network, days, found)
    findings.add(latest.findings)
    return latest.days


def _near_routes(settings: Settings) -> Settings:
    """The settings under which synthetic days are those that release 0.1.0 drew."""
    if (recipe := settings.demand.synthetic) is None:
        return settings
    demand = settings.demand.model_copy(update={"synthetic": recipe.model_copy(update={"near": "routes"})})
    return settings.model_copy(update={"demand": demand})


def _has_counts_alone(settings: Settings) -> bool:
    demand = settings.demand
    return _has_counts(settings) and not (demand.train or demand.test or demand.file or demand.synthetic)


def _has_counts(settings: Settings) -> bool:
    return settings.today is not None and settings.today.counts is not None


def _todays_key(settings: Settings, today: Today, findings: Findings) -> str:
    """A key for all that today's riders and journeys are made from, beside the other requests."""
    files = [counts_file(settings, findings)] if _has_counts(settings) else []
    files += [findings.path(name) for name in [settings.network.roads] if name]
    rules = settings.service.model_dump(include=JOURNEY_RULES)
    contents = [(path, _content_key(path)) for path in files]
    return digest(contents, today, rules, settings.choice, settings.objective)


def _empty_days(demand: DemandSettings, findings: Findings) -> Split:
    """Days for a study whose only riders are today's."""
    if demand.scale != 1:
        findings.warn("demand.scale changes only new demand, and this study has none beside today.counts.")

    def days(kind: str, count: int | None) -> dict[str, Requests]:
        numbers = range(1, 1 + (USUAL_DAYS if count is None else count))
        nobody = Requests.of_single_riders(np.zeros(0, dtype=np.int64), np.zeros((0, 2)), np.zeros((0, 2)))
        return {f"counted-{kind}-{number}": nobody for number in numbers}

    return Split(days("train", demand.train_days), days("test", demand.test_days))


def training_xy(settings: Settings, findings: Findings, network: Network) -> Floats:
    """The street ends of the training requests. Demand that is made up around the stations has none yet."""
    recipe = settings.demand.synthetic
    around_stations = recipe and not (recipe.zones or recipe.flows or draws_from_map(settings, recipe))
    if around_stations or _has_counts_alone(settings):
        return np.zeros((0, 2))
    own = Findings(findings.folder, findings.encoding)  # `read_days` reports on the same files
    train, test, key = _sources(settings, own)

    def ends() -> Arrays:
        days = _split(train, test, settings, network, own)[0].train.values()
        points = [end for day in days for end in (day.origin, day.destination) if end.ndim == 2]
        return {"xy": np.vstack([np.zeros((0, 2)), *points])}

    return cached("riders", (key, network), ends)["xy"]


def _sources(settings: Settings, findings: Findings) -> tuple[list[Path], list[Path], str]:
    """The training files, the test files, and a key for all that the days are made from."""
    demand = settings.demand
    service = settings.service
    train, test = day_files(demand, findings)
    if not (train or demand.file or demand.synthetic or _has_counts_alone(settings)):
        raise InputError(
            "[demand]",
            "the study names no training days",
            "Set demand.file to a table of trips, or demand.train to a file a day, "
            "or demand.synthetic.requests_per_day to have days made up, or today.counts to boardings",
        )
    names = [demand.file]
    if (recipe := demand.synthetic) is not None:
        names += [recipe.zones, recipe.flows, settings.network.area]
        names += [settings.network.roads] * draws_from_map(settings, recipe)
    named = [findings.path(name) for name in names if name]
    if recipe is not None and settings.today is not None:  # its stops draw the service area
        named += _files_of_stops(findings.path(settings.today.gtfs))
    contents = [(path, _content_key(path)) for path in (*train, *test, *named)]
    rules = (settings.timezone, settings.encoding, service.pattern, service.max_walk_m, service.time_step_s)
    return train, test, digest(findings.folder, contents, len(train), demand.model_dump_json(), rules)


def _files_of_stops(feed: Path) -> list[Path]:
    return (
        sorted(file for file in feed.rglob("*") if file.name.lower() == "stops.txt")
        if feed.is_dir()
        else [feed]
    )


def _content_key(path: Path) -> str | None:
    with suppress(OSError, ValueError), path.open("rb") as file:
        limits.FILE_BYTES.check(path.stat().st_size, path)
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None  # its reader says what is wrong


def _split(
    train: list[Path], test: list[Path], settings: Settings, network: Network, findings: Findings
) -> tuple[Split, Callable[[int], Split]]:
    """The days at scale 1, and what makes further sets of requests for them."""
    demand = settings.demand
    if (recipe := demand.synthetic) is not None:
        days = (demand.train_days or 0) + (demand.test_days or 0)
        limits.REQUESTS.check(recipe.requests_per_day * days, "[demand]")
        draw = partial(synthetic_days, settings, recipe, trip_ends(settings, recipe, network, findings))
        return draw(0), draw
    if demand.file is not None:
        split = split_by_date(findings.path(demand.file), settings, network, findings)
    else:
        split = split_by_file(train, test, settings, network, findings)
    return split, partial(copies, split, demand)


def _at_scale(split: Split, added: Callable[[int], Split], scale: float, findings: Findings) -> Split:
    if scale == 1:
        return split
    sizes = [len(day) for days in (split.train, split.test) for day in days.values()]
    for limit, requests in ((limits.DAY_REQUESTS, max(sizes)), (limits.REQUESTS, sum(sizes))):
        replace(limit, remedy="Lower it").check(scale * requests, "demand.scale")
    split = scaled(split, scale, added)
    for kind, days in (("training", split.train), ("test", split.test)):
        if days and not any(map(len, days.values())):
            raise InputError("demand.scale", f"at {scale:g} no {kind} day has a request left", "Raise it")
    how = "the added requests are synthetic" if scale > 1 else "a random sample"
    findings.understand("Demand", f"scaled by {scale:g}: {how}")
    return split


def _placed(split: Split, settings: Settings, network: Network) -> Days:
    everything = [*split.train.values(), *split.test.values()]
    # Placed all at once, so that each search of the roads serves every day.
    pooled = place_requests(settings, network, Requests.join(everything))
    rows = np.split(np.arange(len(pooled)), np.cumsum([len(day) for day in everything])[:-1])
    weights = [*_weights(settings.demand, list(split.train)), *(1 / len(split.test) for _ in split.test)]
    days = tuple(
        replace(pooled.take(own), name=name, weight=weight)
        for own, name, weight in zip(rows, [*split.train, *split.test], weights, strict=True)
    )
    return Days(days[: len(split.train)], days[len(split.train) :])


def _weights(demand: DemandSettings, names: list[str]) -> list[float]:
    given = demand.weights
    if isinstance(given, dict):
        if unknown := sorted(given.keys() - set(names)):
            remedy = f"Name days among {some(names, 10)}"
            raise InputError("demand.weights", f"{some(unknown)} is not a training day", remedy)
        given = tuple(given.get(name, 1) for name in names)
    if given and len(given) != len(names):
        cause = f"it has {counted(len(given), 'weight')} for {counted(len(names), 'training day')}"
        raise InputError("demand.weights", cause, "Give one for each day, in order")
    given = given or (1,) * len(names)
    return [weight / sum(given) for weight in given]
