"""What more money buys, over the points of a sweep."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from experiments.outcomes import Evidence, Point, Summary, Sweep, paired_lead
from reports.wording.figures import capitalised, count_text, listed, money_text, named


@dataclass(frozen=True)
class PointResult:
    """One mode at one point, numbered as in `sweep.csv`."""

    number: int
    point: Point
    summary: Summary
    mode: str

    @property
    def cost(self) -> float:
        return self.summary.mean(self.mode, "cost")

    @property
    def rides(self) -> float:
        return self.summary.mean(self.mode, self.summary.ranked_by)

    @property
    def settings(self) -> str:
        names = key_names(self.point.values)
        return listed([f"{names[key]} {value_text(value)}" for key, value in self.point.values.items()])


def results_by_mode(sweep: Sweep) -> dict[str, list[PointResult]]:
    """Each mode at every point that gave a result."""
    results: dict[str, list[PointResult]] = {}
    for number, point in enumerate(sweep.points, 1):
        if point.summary is not None:
            for mode in point.summary.modes:
                results.setdefault(mode, []).append(PointResult(number, point, point.summary, mode))
    return results


def frontier(results: Sequence[PointResult]) -> list[PointResult]:
    """From the cheapest up, each point that serves more than all that cost no more."""
    front: list[PointResult] = []
    for result in sorted(results, key=lambda result: (result.cost, -result.rides)):
        if not front or result.rides > front[-1].rides:
            front.append(result)
    return front


def key_names(keys: Collection[str]) -> dict[str, str]:
    """Keys without their sections, unless that makes two alike."""
    short = {key: key.rpartition(".")[2] for key in keys}
    return short if len(set(short.values())) == len(keys) else {key: key for key in keys}


def value_text(value: object) -> str:
    """A setting's value as a study file would hold it, but text without quotes."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def trade_offs(sweep: Sweep) -> Iterator[str]:
    """A paragraph for each service, the one that serves the most first: what more money buys it."""
    services = [own for mode, own in results_by_mode(sweep).items() if mode in own[0].summary.services]
    for own in sorted(services, key=lambda own: -max(result.rides for result in own)):
        yield capitalised(" ".join(_trade_off(own)))


def _trade_off(results: Sequence[PointResult]) -> Iterator[str]:
    front = frontier(results)
    cheapest = front[0]
    fullest = front[-1]
    name = named(fullest.summary, fullest.mode)
    if len(results) > 1 and len({(result.cost, result.rides) for result in results}) == 1:
        plan = fullest.summary.timetables.get(fullest.mode)
        why = ", since its trips are given" if plan is not None and plan.given else ""
        yield f"{name} is the same at every point{why}: {_facts(fullest)}."
        return
    yield f"{name} does best with {fullest.settings}: {_facts(fullest)}."
    if cheapest is fullest:
        yield from ["No other point is cheaper."] if len(results) > 1 else []
        return
    yield f"It costs least with {cheapest.settings}: {_facts(cheapest)}."
    # From the printed figures, so that a reader's own sum agrees.
    extra_rides = _as_printed(fullest.rides) - _as_printed(cheapest.rides)
    if extra_rides:
        price = (round(fullest.cost) - round(cheapest.cost)) / extra_rides
        each = money_text(price, fullest.summary.currency, digits=2)
        yield f"Each further ride costs {each}{_chance(fullest, cheapest)}."


def _facts(result: PointResult) -> str:
    rides = "rides on time" if result.summary.ranked_by == "served_in_time" else "rides"
    cost = money_text(result.cost, result.summary.currency)
    broken = ", but breaking a rule" if result.summary.broken_rules(result.mode) else ""
    return f"{count_text(result.rides)} {rides} for {cost} a day{broken}"


def _as_printed(rides: float) -> float:
    return float(count_text(rides).replace(",", ""))


def _chance(first: PointResult, second: PointResult) -> str:
    """Two points can be paired if they were replayed on the same days."""
    ours = first.summary
    theirs = second.summary
    if not ours.daily or (ours.days, ours.replications) != (theirs.days, theirs.replications):
        return ""
    lead = paired_lead(ours.daily[first.mode], theirs.daily[second.mode], ours.ranked_by)
    return ", though that gain could be chance" if lead.evidence is Evidence.NOTHING else ""
