"""Between offers and the kernel: laying out one line's trips as blocks, and labelling them."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from planner.course import Course
from planner.kernel.chain import price_chains
from planner.kernel.itinerary import price_itineraries
from planner.kernel.subpaths import label_blocks
from planner.kernel.tables import BLOCK, EVENT, OFFER, SPAN, UNCAPPED, Choice, Effort, Routes, Table
from planner.offers import OfferTable, Options
from planner.patterns import Pattern
from scenarios.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Position:
    """Where and when a vehicle is next free, having left `checkpoint` and made `deviations` so far.

    A vehicle that is already skipping names the earliest checkpoint it may head for in `next_checkpoint`.
    """

    checkpoint: int
    station: int
    time_s: int
    next_checkpoint: int = 0
    deviations: int = 0


@dataclass(frozen=True, eq=False)
class _Layout:
    spans: Table
    corridor: Bools
    off_line: Bools


_LAYOUTS: WeakKeyDictionary[Course, _Layout] = WeakKeyDictionary()


def label_trips(
    pattern: Pattern,
    course: Course,
    offers: OfferTable,
    offer_start: Ints,
    checkpoint_s: Ints,
    beam: int,
    start: Position | None = None,
) -> Routes:
    """Label trips of one course. Trip `i` has `checkpoint_s[i]`, and its offers begin at `offer_start[i]`."""
    service, layout = course.study.settings.service, _layout(course)
    spans, corridor, cap = layout.spans, layout.corridor, service.max_deviations_per_trip
    blocks = np.zeros(len(checkpoint_s), BLOCK)
    blocks["last"] = course.legs
    blocks["seats"], blocks["places"] = course.line.capacity, service.wheelchair_places
    blocks["deviations"] = UNCAPPED if cap is None else max(cap - (start.deviations if start else 0), 0)
    blocks["offer_from"], blocks["offer_to"] = offer_start[:-1], offer_start[1:]
    if start is not None:
        ahead = (spans["first"] >= start.checkpoint) & (spans["last"] >= start.next_checkpoint)
        spans, corridor, checkpoint_s = spans[ahead], corridor[ahead], checkpoint_s.copy()
        spans["station"][spans["first"] == start.checkpoint] = start.station
        blocks["first"] = start.checkpoint
        checkpoint_s[:, start.checkpoint] = start.time_s

    parties = np.zeros(len(offers), OFFER)
    parties["party"], parties["wheelchairs"] = offers.party, offers.wheelchairs
    parties["aboard"] = offers.board_start[1:] == offers.board_start[:-1]
    events = _events(pattern, offers)
    block = np.searchsorted(offer_start, events["offer"], side="right") - 1
    events["offer"] -= offer_start[block]
    order = np.lexsort((events["earliest_s"], events["station"], block))
    event_start = np.searchsorted(block[order], np.arange(len(blocks) + 1))
    blocks["event_from"], blocks["event_to"] = event_start[:-1], event_start[1:]
    labelled = label_blocks(
        course.study.hop_s,
        spans,
        corridor,
        layout.off_line,
        blocks,
        parties,
        checkpoint_s,
        events[order],
        pattern.deviates_at_both_ends,
        beam,
    )
    return Routes(blocks, parties, *labelled)


def join_routes(parts: Sequence[Routes]) -> Routes:
    """One table of all the parts' blocks, in order. The parts are used up."""
    links = (("blocks", "offer", "offers"), ("blocks", "route", "routes"), ("routes", "stop", "stops"))
    for table, field, target in (*links, ("routes", "entry", "entries"), ("stops", "event", "events")):
        offset = 0
        for part in parts:
            getattr(part, table)[f"{field}_from"] += offset
            getattr(part, table)[f"{field}_to"] += offset
            offset += len(getattr(part, target))
    return Routes(*(np.concatenate(tables, dtype=tables[0].dtype) for tables in zip(*parts, strict=True)))


def no_choice(labelled: Routes) -> Choice:
    blocks, offers = len(labelled.blocks), len(labelled.offers)
    return Choice(
        value=np.zeros(blocks),
        bound=np.zeros(blocks),
        chain=np.full((blocks, labelled.blocks["last"].max(initial=1)), -1, dtype=np.int32),
        taken=np.zeros(offers, dtype=bool),
        stop=np.full((offers, 2), -1, dtype=np.int32),
    )


def price_blocks(
    pattern: Pattern,
    labelled: Routes,
    which: Ints,
    prices: Floats,
    effort: Effort,
    choice: Choice,
) -> None:
    """The one pricing kernel: put in `choice` each listed block's best run when offers cost `prices` more."""
    price = price_itineraries if pattern.deviates_at_both_ends else price_chains
    price(labelled, which, prices, effort, choice)


def _layout(course: Course) -> _Layout:
    if course not in _LAYOUTS:
        at = course.checkpoint_stations
        spans = np.array(
            [(span.first, span.last, at[span.first], at[span.last]) for span in course.spans], SPAN
        )
        corridor = np.zeros((len(spans), len(course.study.hop_s)), dtype=bool)
        for row, span in zip(corridor, course.spans, strict=True):
            row[span.stations] = True
        _LAYOUTS[course] = _Layout(spans, corridor, ~np.isin(np.arange(corridor.shape[1]), course.stops))
    return _LAYOUTS[course]


def _events(pattern: Pattern, offers: OfferTable) -> Table:
    """The options at the free ends, with the cost of a fixed end folded in."""
    board, alight = (offers.board_start, offers.board), (offers.alight_start, offers.alight)
    if pattern.deviates_at_both_ends:
        return np.concatenate(
            [_as_events(*board, alights=False), _as_events(*alight, alights=True)], dtype=EVENT
        )
    free, (fixed_start, fixed) = (board, alight) if pattern.deviates_to_board else (alight, board)
    events = _as_events(*free, alights=pattern.deviates_to_alight)
    fixed_cost = np.zeros(len(offers))
    fixed_cost[fixed_start[1:] > fixed_start[:-1]] = _cost_at(fixed, fixed["earliest_s"])
    events["base_cost"] += fixed_cost[events["offer"]]
    return events


def _as_events(start: Ints, options: Options, *, alights: bool) -> Table:
    events = np.zeros(len(options), EVENT)
    for name in set(EVENT.names or ()) - {"offer", "alights"}:
        events[name] = options[name]
    events["offer"], events["alights"] = np.repeat(np.arange(len(start) - 1), start[1:] - start[:-1]), alights
    falling = options["cost_per_s"] < 0
    if falling.any():
        # Dominance needs sooner to be no worse. Flattening a falling cost to its least keeps bounds true.
        values = options[falling]
        cheapest_s = (
            np.clip(values["due_s"], values["earliest_s"], values["latest_s"])
            if alights
            else values["latest_s"]
        )
        events["base_cost"][falling], events["due_s"][falling] = _cost_at(values, cheapest_s), cheapest_s
        events["late_cost_per_s"][falling] = np.maximum(values["late_cost_per_s"] + values["cost_per_s"], 0)
        events["cost_per_s"][falling] = 0
    return events


def _cost_at(options: Options, time_s: Ints) -> Floats:
    late_s = np.maximum(time_s - options["due_s"], 0)
    cost: Floats = options["base_cost"] + options["cost_per_s"] * time_s + options["late_cost_per_s"] * late_s
    return cost
