"""Between offers and the kernel: laying out one line's trips as tables, and labelling their subpaths."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from planner.model.offer_table import OfferTable, Options
from planner.model.patterns import Pattern
from planner.model.timed_line import TimedLine
from planner.pricing.kernel.chain import price_chains
from planner.pricing.kernel.itinerary import price_itineraries
from planner.pricing.kernel.subpaths import label_trip_days
from planner.pricing.kernel.tables import (
    EVENT,
    OFFER,
    SPAN,
    TRIP_DAY,
    Choice,
    Effort,
    Routes,
    Table,
)
from planner.pricing.trips import LineTrips
from scenarios.arrays import Bools, Floats, Ints, concatenate


@dataclass(frozen=True)
class LabellingParameters:
    """The cap on the work of labelling one span, as a multiple of the beam width squared."""

    one_free_end: int = 400
    """A beam alone bounds this work nearly, so the cap is a last resort."""
    two_free_ends: int = 30
    """The order of stops matters here. Where a full beam takes more work, the route builder does better."""


LABELLING = LabellingParameters()


@dataclass(frozen=True, eq=False)
class _Layout:
    spans: Table
    required: Ints
    corridor: Bools
    off_line: Bools


_LAYOUTS: WeakKeyDictionary[TimedLine, _Layout] = WeakKeyDictionary()


def label_trips(
    pattern: Pattern,
    trips: LineTrips,
    offers: OfferTable,
    offer_start: Ints,
    beam: int,
    most_work: int | None = None,
    *,
    all_or_none: bool = False,
) -> Routes:
    """Label trips of one line. The offers of trip `i` begin at `offer_start[i]`."""
    timed_line = trips.timed_line
    start = trips.start
    checkpoint_s = trips.checkpoint_s
    layout = _layout(timed_line)
    ordered = pattern.deviates_at_both_ends
    spans = layout.spans
    corridor = layout.corridor
    trip_days = np.zeros(len(trips), TRIP_DAY)
    trip_days["last"] = timed_line.legs
    trip_days["deviations"] = trips.deviations
    trip_days["seats"] = timed_line.line.capacity
    trip_days["places"] = timed_line.wheelchair_places
    trip_days["offer_from"] = offer_start[:-1]
    trip_days["offer_to"] = offer_start[1:]
    if start is not None:
        ahead = (spans["first"] >= start.checkpoint) & (spans["last"] >= start.next_checkpoint)
        spans = spans[ahead]
        corridor = corridor[ahead]
        checkpoint_s = checkpoint_s.copy()
        current = spans["first"] == start.checkpoint
        spans["station"][current] = start.station
        spans["via_from"][current] += sum(
            stop < start.next_stop for stop in timed_line.required_stops(start.checkpoint)
        )
        trip_days["first"] = start.checkpoint
        checkpoint_s[:, start.checkpoint] = start.time_s

    parties = np.zeros(len(offers), OFFER)
    parties["party"] = offers.party
    parties["wheelchairs"] = offers.wheelchairs
    parties["aboard"] = offers.board_start[1:] == offers.board_start[:-1]
    events = _events(pattern, offers)
    trip_day = np.searchsorted(offer_start, events["offer"], side="right") - 1
    events["offer"] -= offer_start[trip_day]
    order = np.lexsort((events["earliest_s"], events["station"], trip_day))
    event_start = np.searchsorted(trip_day[order], np.arange(len(trip_days) + 1))
    trip_days["event_from"] = event_start[:-1]
    trip_days["event_to"] = event_start[1:]
    labelled = label_trip_days(
        timed_line.study.hop_s,
        spans,
        layout.required,
        corridor,
        layout.off_line,
        trip_days,
        parties,
        checkpoint_s,
        events[order],
        ordered,
        beam,
        all_or_none,
        most_work or max(beam, 100) ** 2 * (LABELLING.two_free_ends if ordered else LABELLING.one_free_end),
    )
    return Routes(trip_days, parties, *labelled)


def join_routes(parts: Sequence[Routes]) -> Routes:
    """One table of all the parts' trips, in order. The parts are used up."""
    if len(parts) == 1:
        return parts[0]
    links = (("trip_days", "offer", "offers"), ("trip_days", "route", "routes"), ("routes", "stop", "stops"))
    for table, field, target in (*links, ("routes", "entry", "entries"), ("stops", "event", "events")):
        offset = 0
        for part in parts:
            getattr(part, table)[f"{field}_from"] += offset
            getattr(part, table)[f"{field}_to"] += offset
            offset += len(getattr(part, target))
    return Routes(*map(concatenate, zip(*parts, strict=True)))


def no_choice(labelled: Routes) -> Choice:
    trip_days = len(labelled.trip_days)
    offers = len(labelled.offers)
    return Choice(
        value=np.zeros(trip_days),
        bound=np.zeros(trip_days),
        chain=np.full((trip_days, labelled.trip_days["last"].max(initial=1)), -1, dtype=np.int32),
        taken=np.zeros(offers, dtype=bool),
        stop=np.full((offers, 2), -1, dtype=np.int32),
    )


def price_trip_days(
    pattern: Pattern,
    labelled: Routes,
    which: Ints,
    prices: Floats,
    effort: Effort,
    choice: Choice,
) -> None:
    """Put in `choice` each listed trip's best run when offers cost `prices` more."""
    price = price_itineraries if pattern.deviates_at_both_ends else price_chains
    price(labelled, which, prices, effort, choice)


def _layout(timed_line: TimedLine) -> _Layout:
    if timed_line not in _LAYOUTS:
        at = timed_line.checkpoint_stations
        rows = []
        required = list[int]()
        for span in timed_line.spans:
            via = [*timed_line.stops[timed_line.required_stops(span.first)], at[span.last]]
            ends = span.first, span.last, at[span.first], at[span.last]
            pace = timed_line.longest_s[span.first], timed_line.hurried[span.first]
            rows.append((*ends, len(required), len(required) + len(via), *pace))
            required += via
        spans = np.array(rows, SPAN)
        corridor = np.zeros((len(spans), len(timed_line.study.hop_s)), dtype=bool)
        for row, span in zip(corridor, timed_line.spans, strict=True):
            row[span.stations] = True
        _LAYOUTS[timed_line] = _Layout(
            spans,
            np.array(required, dtype=np.int64),
            corridor,
            ~np.isin(np.arange(corridor.shape[1]), timed_line.places),
        )
    return _LAYOUTS[timed_line]


def _events(pattern: Pattern, offers: OfferTable) -> Table:
    """The options at the free ends, with the cost of a fixed end folded in."""
    board = (offers.board_start, offers.board)
    alight = (offers.alight_start, offers.alight)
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
    events["offer"] = np.repeat(np.arange(len(start) - 1), start[1:] - start[:-1])
    events["alights"] = alights
    falling = options["cost_per_s"] < 0
    if falling.any():
        # Dominance needs sooner to be no worse. Flattening a falling cost to its least keeps bounds true.
        values = options.compress(falling)
        cheapest_s = (
            np.clip(values["due_s"], values["earliest_s"], values["latest_s"])
            if alights
            else values["latest_s"]
        )
        events["base_cost"][falling] = _cost_at(values, cheapest_s)
        events["due_s"][falling] = cheapest_s
        events["late_cost_per_s"][falling] = np.maximum(values["late_cost_per_s"] + values["cost_per_s"], 0)
        events["cost_per_s"][falling] = 0
    return events


def _cost_at(options: Options, time_s: Ints) -> Floats:
    late_s = np.maximum(time_s - options["due_s"], 0)
    cost: Floats = options["base_cost"] + options["cost_per_s"] * time_s + options["late_cost_per_s"] * late_s
    return cost
