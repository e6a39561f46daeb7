"""The report of a comparison."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial

from experiments.outcomes import CHANGES, NOTICEABLE_S, Interval, Summary, describe_metric
from reports.content.model import Content, DesignView, DrawnLine, TripTimes
from reports.page.assumptions import assumptions, has_illustrative_rates
from reports.page.looks import looks_of
from reports.page.rendering import render
from reports.page.tables import count_tables, equity_table, parts_table, productivity_table
from reports.page.today import change_tables
from reports.wording.caveats import caveats
from reports.wording.doubts import doubts, ridership_caveat, sensitivity_intro, sensitivity_table
from reports.wording.figures import (
    Figure,
    figure,
    fleet_text,
    main_metrics,
    minutes,
    money_text,
    named,
    occurs,
)
from reports.wording.findings import findings
from reports.wording.kinds import kinds_in
from reports.wording.service_changes import budget_text, changes_table, lost_stops_table, lost_stops_text
from reports.wording.standings import Standings
from reports.wording.verdict import favoured, featured, verdict
from scenarios.shape import SHAPES
from simulator.measures import DISTRICT_COVERAGE, REFUSED_FOR

_TESTED_AS = {
    "served": "served",
    "coverage": "served",
    "served_in_time": "served_in_time",
    "in_time_share": "served_in_time",
}


@dataclass(frozen=True)
class BlockTrip:
    """One of the trips that a vehicle runs in its day."""

    line: DrawnLine
    trip: TripTimes


def comparison_page(content: Content, summary: Summary) -> str:
    """The whole page, as HTML."""
    return render(
        "comparison.html",
        content=content,
        summary=summary,
        looks=looks_of([summary]),
        featured=featured(summary),
        figure=partial(figure, units=summary.units, currency=summary.currency),
        money=partial(money_text, currency=summary.currency),
        named=partial(named, summary),
        minutes=minutes,
        data=_script_data(content, summary),
        **_first_page(content, summary),
        **_services(content, summary),
        **_for_the_analyst(content, summary),
    )


def _first_page(content: Content, summary: Summary) -> dict[str, object]:
    standings = Standings(summary)
    return {
        "verdict": verdict(summary),
        "favoured": favoured(summary),
        "standings": standings,
        "standings_table": standings.table(content.drivers),
        "illustrative_rates": has_illustrative_rates(content.settings),
        "sensitivity": sensitivity_table(summary),
        "sensitivity_intro": sensitivity_intro(summary),
        "doubts": list(doubts(summary)),
        "ridership_caveat": ridership_caveat(summary),
        "kinds": kinds_in(summary),
    }


def _services(content: Content, summary: Summary) -> dict[str, object]:
    """What each service is, and whom it helps and harms."""
    designs = {
        mode: {
            "budget": budget_text(summary, mode),
            "broken_rules": summary.broken_rules(mode),
            "changes": changes_table(summary, mode),
            "lost_stops": lost_stops_table(summary.lost_stops.get(mode, ())),
            "lost_stops_text": lost_stops_text(summary, mode),
        }
        for mode in summary.services
    }
    return {
        "designs": {mode: design for mode, design in designs.items() if any(design.values())},
        "part_tables": {mode: parts_table(summary, mode) for mode in summary.modes},
        "changes": change_tables(summary),
        "equity": equity_table(summary),
        "noticeable_s": NOTICEABLE_S,
        "blocks": {mode: _blocks(design) for mode, design in content.designs.items()},
    }


def _for_the_analyst(content: Content, summary: Summary) -> dict[str, object]:
    names = dict.fromkeys(name for metrics in summary.modes.values() for name in metrics)
    districts = tuple(name for name in names if name.startswith(DISTRICT_COVERAGE))
    main = main_metrics(summary) | {"Districts": districts}
    by_district = tuple(f"district_{change}:" for change in CHANGES)  # these have a table of their own
    shown = {name for group in main.values() for name in group}
    rest = [name for name in names if name not in shown and not name.startswith(by_district)]
    further = {
        "Other measures": [name for name in rest if not name.startswith(REFUSED_FOR)],
        "Refusals": [name for name in rest if name.startswith(REFUSED_FOR) and occurs(summary, name)],
    }
    return {
        "caveats": caveats(summary),
        "findings": list(findings(summary)),
        "fleets": {mode: fleet_text(summary, mode) for mode in summary.modes},
        "main_groups": _groups(summary, main),
        "further_groups": _groups(summary, further),
        "within_noise": partial(_within_noise, summary),
        "counts": count_tables(summary.counts),
        "productivity": productivity_table(summary),
        "assumptions": assumptions(content, summary),
    }


def _within_noise(summary: Summary, mode: str, metric: str) -> bool:
    """Whether a paired interval leaves it open which of this mode and the reference is ahead.

    Requests served are tested as shares, as the verdict tests them.
    """
    if mode != summary.reference and metric in _TESTED_AS and metric in summary.modes[mode]:
        lead = summary.lead(summary.reference, mode, _TESTED_AS[metric])
        return bool(lead.difference.standard_error) and not lead.clear
    difference = summary.differences.get(mode, {}).get(metric, Interval())
    return bool(difference.standard_error) and not difference.excludes_zero


def _groups(summary: Summary, groups: Mapping[str, Iterable[str]]) -> dict[str, list[Figure]]:
    figures = {title: [_row(summary, name) for name in names] for title, names in groups.items()}
    return {title: group for title, group in figures.items() if group}


def _row(summary: Summary, name: str) -> Figure:
    """Counts lose their decimal where it is zero in every mode."""
    row = figure(name, summary.units, summary.currency)
    means = [metrics[name].mean or 0 for metrics in summary.modes.values() if name in metrics]
    whole = describe_metric(name).unit == "count" and all(mean % 1 == 0 for mean in means)
    return replace(row, digits=0) if whole else row


def _blocks(design: DesignView) -> dict[str, list[BlockTrip]]:
    trips = [BlockTrip(line, trip) for line in design.lines for trip in line.trips]
    blocks: dict[str, list[BlockTrip]] = {}
    for one in sorted(trips, key=lambda one: one.trip.departure_s):
        blocks.setdefault(one.trip.vehicle, []).append(one)
    return blocks


def _script_data(content: Content, summary: Summary) -> dict[str, object]:
    """What the maps and charts draw. The settings stay out: they name the user's own files."""
    drawn = {
        "ground",
        "cell_radius_m",
        "demand_radius_m",
        "designs",
        "zones",
        "abandoned_stops",
        "outcomes",
        "starting_lines",
    }
    settings = content.settings
    return content.model_dump(mode="json", include=drawn) | {
        "search_steps": {
            mode: [(step.trials, step.riders) for step in search.steps]
            for mode, search in summary.searches.items()
        },
        "today": summary.today,
        "units": summary.units,
        "currency": summary.currency,
        "start_s": settings.demand.start,
        "end_s": settings.demand.end,
        "starts_at_hub": SHAPES[settings.service.pattern].starts_at_hub,
        "modes": {
            mode: asdict(look)
            | _charted(summary, summary.modes[mode])
            | {"given": mode in summary.plans and summary.plans[mode].given}
            | {"cars": mode not in summary.services}
            for mode, look in looks_of([summary]).items()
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
