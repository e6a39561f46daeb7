"""The report of a sweep: what each setting buys, and at what cost."""

from collections.abc import Sequence
from dataclasses import asdict

from experiments.outcomes import Sweep
from reports.page.looks import Look, looks_of
from reports.page.rendering import render
from reports.wording.caveats import caveats
from reports.wording.crossings import DemandCurve, demand_curves, sweep_answer
from reports.wording.doubts import ridership_caveats
from reports.wording.figures import figure, listed, sweep_columns
from reports.wording.trade_offs import PointResult, frontier, key_names, results_by_mode, value_text


def sweep_page(sweep: Sweep) -> str:
    """The whole page, as HTML. If demand was scaled, it opens with where the modes cross."""
    results = results_by_mode(sweep)
    fronts = {mode: frontier(own) for mode, own in results.items()}
    summaries = [point.summary for point in sweep.points if point.summary]
    looks = looks_of(summaries)
    notes = [note for summary in summaries for note in (*caveats(summary), *summary.notes)]
    curves = demand_curves(sweep)
    in_time = any(summary.ranked_by == "served_in_time" for summary in summaries)
    return render(
        "sweep.html",
        sweep=sweep,
        results=results,
        best={mode: {result.number for result in front} for mode, front in fronts.items()},
        looks=looks,
        figures=[figure(name, sweep.units, sweep.currency) for name in sweep_columns(summaries)],
        trade_off=not curves or len(sweep.keys) > 1,  # demand is not something that money buys
        curves=curves,
        sentences=sweep_answer(sweep) or ["No point of this sweep gave a result."],
        ridership_caveats=ridership_caveats(summaries),
        notes=dict.fromkeys([*sweep.notes, *notes]),
        value_text=value_text,
        names=key_names(sweep.keys),
        varied=listed(list(key_names(sweep.keys).values())),
        data={
            "currency": sweep.currency,
            "rides_title": "Rides a day on time" if in_time else "Rides a day",
            "modes": [asdict(looks[mode]) | _charted(own, fronts[mode]) for mode, own in results.items()],
            "demand_curves": [
                {
                    "rides": _against_demand(curve, curve.ranked_by, looks),
                    "cost_per_rider": _against_demand(curve, "cost_per_rider", looks),
                }
                for curve in curves
            ],
        },
    )


def _against_demand(curve: DemandCurve, metric: str, looks: dict[str, Look]) -> dict[str, object]:
    series = {mode: curve.series(mode, metric) for mode in curve.modes}
    return {
        "modes": [
            asdict(looks[mode]) | {"scales": list(own), "values": [one.model_dump() for one in own.values()]}
            for mode, own in series.items()
        ],
        "crossings": [asdict(one) for mode in curve.modes for one in curve.crossings(mode, metric)],
    }


def _charted(results: Sequence[PointResult], front: Sequence[PointResult]) -> dict[str, object]:
    points = [
        {
            "number": result.number,
            "settings": result.settings,
            "values": ", ".join(map(value_text, result.point.values.values())),
            "cost": result.summary.modes[result.mode]["cost"].model_dump(),
            "rides": result.summary.modes[result.mode][result.summary.ranked_by].model_dump(),
        }
        for result in results
    ]
    return {"points": points, "frontier": [result.number for result in front]}
