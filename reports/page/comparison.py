"""The report of a comparison."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial

from experiments.metrics import describe_metric
from experiments.statistics import Interval
from experiments.summary import Summary
from reports.content.model import Content, DesignView, DrawnLine, TripTimes
from reports.figures import CONNECTIONS, Figure, figure, minutes, occurs
from reports.page.answer import answer, within_noise
from reports.page.assumptions import assumptions
from reports.page.looks import looks_of
from reports.page.rendering import render
from scenarios.shape import SHAPES
from simulator.measures.catalogue import DISTRICT_COVERAGE, REFUSED_FOR

_MAIN_GROUPS = {
    "Who is served": ("requests", "served", "coverage", "places_with_trips"),
    "The ride": ("walk_s", "wait_s", "detour", "delay_s", "checkpoints_on_time"),
    "Changing vehicles": CONNECTIONS,
    "What it takes": ("vehicles", "cost", "cost_per_rider", "internal_km", "total_km", "co2_kg"),
}


@dataclass(frozen=True)
class DutyTrip:
    line: DrawnLine
    trip: TripTimes


def comparison_page(content: Content, summary: Summary) -> str:
    names = dict.fromkeys(name for metrics in summary.modes.values() for name in metrics)
    main = {**_MAIN_GROUPS, "Districts": [name for name in names if name.startswith(DISTRICT_COVERAGE)]}
    if not occurs(summary, "connections"):
        del main["Changing vehicles"]
    rest = [name for name in names if not any(name in group for group in main.values())]
    further = {
        "Other measures": [name for name in rest if not name.startswith(REFUSED_FOR)],
        "Refusals": [name for name in rest if name.startswith(REFUSED_FOR) and occurs(summary, name)],
    }
    lines = [line for design in content.designs.values() for line in design.lines]
    return render(
        "comparison.html",
        content=content,
        summary=summary,
        looks=looks_of(summary.modes),
        sentences=answer(summary),
        assumptions=assumptions(content, summary),
        main_groups=_groups(summary, main),
        further_groups=_groups(summary, further),
        duties={mode: _duties(design) for mode, design in content.designs.items()},
        has_transfers=any(stop.change_for for line in lines for stop in line.stops),
        figure=partial(figure, units=summary.units, currency=summary.currency),
        within_noise=partial(within_noise, summary),
        minutes=minutes,
        data=_script_data(content, summary),
    )


def _groups(summary: Summary, groups: Mapping[str, Iterable[str]]) -> dict[str, list[Figure]]:
    known = {name for metrics in summary.modes.values() for name in metrics}
    figures = {
        title: [_row(summary, name) for name in names if name in known] for title, names in groups.items()
    }
    return {title: group for title, group in figures.items() if group}


def _row(summary: Summary, name: str) -> Figure:
    """Counts lose their decimal where it would say nothing."""
    row = figure(name, summary.units, summary.currency)
    means = [metrics[name].mean or 0 for metrics in summary.modes.values() if name in metrics]
    whole = describe_metric(name).unit == "count" and all(mean >= 50 or mean % 1 == 0 for mean in means)
    return replace(row, digits=0) if whole else row


def _duties(design: DesignView) -> dict[str, list[DutyTrip]]:
    trips = [DutyTrip(line, trip) for line in design.lines for trip in line.trips]
    duties: dict[str, list[DutyTrip]] = {}
    for duty_trip in sorted(trips, key=lambda duty_trip: duty_trip.trip.departure_s):
        duties.setdefault(duty_trip.trip.vehicle, []).append(duty_trip)
    return duties


def _script_data(content: Content, summary: Summary) -> dict[str, object]:
    """What the maps and charts draw. The settings stay out: they name the user's own files."""
    drawn = {"ground", "cell_radius_m", "demand_radius_m", "designs", "outcomes"}
    settings = content.settings
    return content.model_dump(mode="json", include=drawn) | {
        "units": summary.units,
        "currency": summary.currency,
        "start_s": settings.demand.start,
        "end_s": settings.demand.end,
        "starts_at_hub": SHAPES[settings.service.pattern].starts_at_hub,
        "modes": {
            mode: asdict(look) | _charted(summary, summary.modes[mode])
            for mode, look in looks_of(summary.modes).items()
        },
    }


def _charted(summary: Summary, metrics: Mapping[str, Interval]) -> dict[str, object]:
    distance = figure("total_km", summary.units, summary.currency).converted(metrics["total_km"])
    intervals = {"coverage": metrics["coverage"], "distance": distance, "cost": metrics["cost"]}
    refused = {
        describe_metric(name).label.removeprefix("Refused: ").capitalize(): found.mean
        for name, found in metrics.items()
        if name.startswith(REFUSED_FOR) and found.mean
    }
    return {
        **{name: found.model_dump() for name, found in intervals.items() if found.mean is not None},
        "refused": dict(sorted(refused.items(), key=lambda item: -item[1])),
    }
