"""The report of a comparison."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

from experiments.outcomes import CHANGES, NOTICEABLE_S, Interval, Summary, describe_metric
from experiments.runs import is_headline
from reports.content.model import Content, DesignView, DrawnLine, TripTimes
from reports.page.answer import answer, within_noise
from reports.page.assumptions import ESSENTIAL_TOPICS, assumptions
from reports.page.looks import looks_of
from reports.page.rendering import render
from reports.page.today import change_table
from reports.wording.figures import (
    CONNECTIONS,
    Figure,
    figure,
    fleet_text,
    minutes,
    money_rows,
    money_text,
    occurs,
    punctuality_rows,
)
from reports.wording.verdict import caveats
from scenarios.shape import SHAPES
from simulator.measures import DISTRICT_COVERAGE, REFUSED_FOR


@dataclass(frozen=True)
class BlockTrip:
    """One of the trips that a vehicle runs in its day."""

    line: DrawnLine
    trip: TripTimes


def comparison_page(content: Content, summary: Summary) -> str:
    """The whole page, as HTML."""
    names = dict.fromkeys(name for metrics in summary.modes.values() for name in metrics)
    main: dict[str, Sequence[str]] = {
        "Who is served": ("requests", "served", "coverage", "places_with_trips"),
        "Against today": CHANGES,
        "The ride": (
            "time_lost_s",
            "walk_s",
            "wait_s",
            "detour",
            "late_s",
            "early_s",
            *punctuality_rows(summary),
        ),
        "Changing vehicles": CONNECTIONS * occurs(summary, "connections"),
        "What it takes": ("vehicle_hours", "internal_km", *money_rows(summary), "fleet_co2_kg"),
        "Districts": [name for name in names if name.startswith(DISTRICT_COVERAGE)],
    }
    by_district = tuple(f"district_{change}:" for change in CHANGES)  # these have a table of their own
    shown = {name for group in main.values() for name in group}
    rest = [name for name in names if name not in shown and not name.startswith(by_district)]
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
        caveats=caveats(summary),
        fleets={mode: fleet_text(summary, mode) for mode in summary.modes},
        changes=change_table(summary),
        noticeable_s=NOTICEABLE_S,
        sentences=answer(summary),
        assumptions=assumptions(content, summary),
        essential_topics=ESSENTIAL_TOPICS,
        opening_modes=list(filter(is_headline, summary.modes)) if summary.verdict else summary.modes,
        money=partial(money_text, currency=summary.currency),
        main_groups=_groups(summary, main),
        further_groups=_groups(summary, further),
        blocks={mode: _blocks(design) for mode, design in content.designs.items()},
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


def _blocks(design: DesignView) -> dict[str, list[BlockTrip]]:
    trips = [BlockTrip(line, trip) for line in design.lines for trip in line.trips]
    blocks: dict[str, list[BlockTrip]] = {}
    for one in sorted(trips, key=lambda one: one.trip.departure_s):
        blocks.setdefault(one.trip.vehicle, []).append(one)
    return blocks


def _script_data(content: Content, summary: Summary) -> dict[str, object]:
    """What the maps and charts draw. The settings stay out: they name the user's own files."""
    drawn = {"ground", "cell_radius_m", "demand_radius_m", "designs", "outcomes", "starting_lines"}
    settings = content.settings
    return content.model_dump(mode="json", include=drawn) | {
        "search_steps": {
            mode: [(step.trials, step.riders) for step in search.steps]
            for mode, search in summary.searches.items()
        },
        "units": summary.units,
        "currency": summary.currency,
        "start_s": settings.demand.start,
        "end_s": settings.demand.end,
        "starts_at_hub": SHAPES[settings.service.pattern].starts_at_hub,
        "modes": {
            mode: asdict(look)
            | _charted(summary, summary.modes[mode])
            | {"given": mode in summary.plans and summary.plans[mode].given}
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
