"""The report of a sweep: what each setting buys, and at what cost."""

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass

from experiments.outcomes import Interval, Point, Sweep
from reports.page.looks import Look, looks_of
from reports.page.rendering import render
from reports.wording.crossings import DemandCurve, demand_curves
from reports.wording.figures import figure, listed, mode_label, sweep_columns
from reports.wording.verdict import caveats
from scenarios.findings import counted

_COLUMNS = ("coverage", "served", "cost", "cost_per_rider")


@dataclass(frozen=True)
class Result:
    """One mode at one point, numbered as in `sweep.csv`."""

    number: int
    point: Point
    metrics: dict[str, Interval]

    @property
    def cost(self) -> float:
        return self.metrics["cost"].mean or 0

    @property
    def coverage(self) -> float:
        return self.metrics["coverage"].mean or 0

    @property
    def settings(self) -> str:
        names = key_names(self.point.values)
        return listed([f"{names[key]} {value_text(value)}" for key, value in self.point.values.items()])


def sweep_page(sweep: Sweep) -> str:
    """The whole page, as HTML. If demand was scaled, it opens with where the modes cross."""
    results: dict[str, list[Result]] = {}
    for number, point in enumerate(sweep.points, 1):
        for mode, metrics in point.summary.modes.items() if point.summary else ():
            results.setdefault(mode, []).append(Result(number, point, metrics))
    fronts = {mode: frontier(own) for mode, own in results.items()}
    looks = looks_of(results)
    summaries = [point.summary for point in sweep.points if point.summary]
    notes = [note for summary in summaries for note in (*caveats(summary), *summary.notes)]
    curves = demand_curves(sweep)
    columns = _COLUMNS + sweep_columns(summaries)
    trade_off = not curves or len(sweep.keys) > 1  # demand is not something that money buys
    return render(
        "sweep.html",
        sweep=sweep,
        results=results,
        best={mode: {result.number for result in front} for mode, front in fronts.items()},
        looks=looks,
        figures=[figure(name, sweep.units, sweep.currency) for name in columns],
        trade_off=trade_off,
        curves=curves,
        sentences=[text for curve in curves for text in curve.sentences()] or _answer(sweep, fronts),
        notes=dict.fromkeys([*sweep.notes, *notes]),
        value_text=value_text,
        names=key_names(sweep.keys),
        varied=listed(list(key_names(sweep.keys).values())),
        data={
            "currency": sweep.currency,
            "modes": [asdict(looks[mode]) | _charted(own, fronts[mode]) for mode, own in results.items()],
            "demand_curves": [
                {metric: _against_demand(curve, metric, looks) for metric in ("served", "cost_per_rider")}
                for curve in curves
            ],
        },
    )


def key_names(keys: Collection[str]) -> dict[str, str]:
    """Keys without their sections, unless that makes two alike."""
    short = {key: key.rpartition(".")[2] for key in keys}
    return short if len(set(short.values())) == len(keys) else {key: key for key in keys}


def value_text(value: object) -> str:
    """A setting's value as a study file would hold it, but text without quotes."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def frontier(results: Sequence[Result]) -> list[Result]:
    """From the cheapest up, each point that covers more than all that cost no more."""
    front: list[Result] = []
    for result in sorted(results, key=lambda result: (result.cost, -result.coverage)):
        if not front or result.coverage > front[-1].coverage:
            front.append(result)
    return front


def _answer(sweep: Sweep, fronts: dict[str, list[Result]]) -> list[str]:
    """What the first mode gains from its cheapest point to its widest."""

    def facts(result: Result) -> str:
        return f"{result.coverage:.1%} of requests for {sweep.currency} {result.cost:,.0f} a day"

    if not fronts:
        return ["No point of this sweep gave a result."]
    mode, front = next(iter(fronts.items()))
    label = mode_label(mode)
    cheapest = front[0]
    widest = front[-1]
    sentences = [f"{label} serves the most with {widest.settings}: {facts(widest)}."]
    if cheapest is widest:
        sentences.append("No other point is cheaper." * (len(sweep.points) > 1))
    else:
        sentences.append(f"It costs least with {cheapest.settings}: {facts(cheapest)}.")
        price = (widest.cost - cheapest.cost) / (100 * (widest.coverage - cheapest.coverage))
        sentences.append(
            f"Between the two, a percentage point of coverage costs {sweep.currency} {price:,.0f} a day."
        )
        if (widest.metrics["coverage"].low or 0) <= (cheapest.metrics["coverage"].high or 0):
            sentences.append("Their intervals of coverage overlap, so that gain may be noise.")
    if failed := sum(point.summary is None for point in sweep.points):
        sentences.append(f"{counted(failed, 'point')} gave no result; the reasons are below.")
    return list(filter(None, sentences))


def _against_demand(curve: DemandCurve, metric: str, looks: dict[str, Look]) -> dict[str, object]:
    series = {mode: curve.series(mode, metric) for mode in curve.modes}
    return {
        "modes": [
            asdict(looks[mode]) | {"scales": list(own), "values": [one.model_dump() for one in own.values()]}
            for mode, own in series.items()
        ],
        "crossings": [asdict(one) for mode in curve.modes for one in curve.crossings(mode, metric)],
    }


def _charted(results: Sequence[Result], front: Sequence[Result]) -> dict[str, object]:
    points = [
        {
            "number": result.number,
            "settings": result.settings,
            "values": ", ".join(map(value_text, result.point.values.values())),
            "cost": result.metrics["cost"].model_dump(),
            "coverage": result.metrics["coverage"].model_dump(),
        }
        for result in results
        if result.metrics["coverage"].mean is not None
    ]
    return {"points": points, "frontier": [result.number for result in front]}
