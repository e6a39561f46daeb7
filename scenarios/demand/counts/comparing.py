"""The counts beside the boardings of the riders who were drawn from them, and what cannot be right."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.day import CountRow
from scenarios.demand.counts.calls import Calls
from scenarios.demand.counts.margins import Counts, Margin
from scenarios.findings import Findings, counted, some
from scenarios.settings import clock_text

_HOURS = 100  # more than any service day has


@dataclass(frozen=True)
class Discrepancy:
    """How far two figures are apart, as a share and in boardings, before that is told."""

    share: float = 0.1
    boardings: float = 5

    def between(self, these: Floats | Ints, those: Floats | Ints) -> Ints:
        """The positions at which they are, the largest difference first."""
        apart = np.abs(these - those)
        order = np.argsort(-apart, kind="stable")
        return order[(apart > np.maximum(self.share * np.maximum(these, those), self.boardings))[order]]


DISCREPANCY = Discrepancy()


def count_rows(counts: Counts, calls: Calls, boardings: Floats) -> tuple[CountRow, ...]:
    """The total, and each route, hour and route's hour of which the counts tell. `boardings` is by call."""
    by_departure = not any("hour" in margin.keys for margin in counts.boardings)
    hour = (calls.trip_departure_s if by_departure else calls.depart_s) // 3600
    rows = []
    for by_route, by_hour in ((False, False), (True, False), (False, True), (True, True)):
        group = calls.route * by_route * _HOURS + hour * by_hour
        riders = np.bincount(group, boardings)
        for label, total in _counted_by(counts, group):
            route = calls.route_names[label // _HOURS] if by_route else None
            own_hour = label % _HOURS if by_hour else None
            rows.append(CountRow(route, own_hour, total, float(riders[label]), by_departure))
    return tuple(rows)


def _counted_by(counts: Counts, group: Ints) -> Iterator[tuple[int, float]]:
    """Each group's count, from the fullest margin whose counts each lie within one group."""
    telling = tuple(margin for margin in counts.boardings if margin.labels(group) is not None)
    if telling:
        margin = Counts(counts.where, telling, ()).fullest
        labels = margin.labels(group)
        assert labels is not None
        totals = np.bincount(labels, margin.value)
        yield from ((label, float(totals[label])) for label in np.unique(labels).tolist())


def report_rows(rows: Sequence[CountRow], findings: Findings) -> None:
    """Tell `mind check` the total, and the figures of each route and each hour."""
    for row in rows:
        if row.hour is None:
            told = f"{row.counted:,.0f} counted, and {row.boardings:,.0f} boardings by the riders drawn"
            findings.understand("Counts", f"{row.route or 'All routes'}: {told}")
    if hours := [row for row in rows if row.hour is not None and row.route is None]:
        figures = (f"{row.hour:02d}h {row.counted:,.0f} / {row.boardings:,.0f}" for row in hours)
        findings.understand("Counts", f"by hour, counted / drawn: {', '.join(figures)}")


def warn_of_doubtful(
    counts: Counts, calls: Calls, boardings: Floats, alightings: Floats, findings: Findings
) -> None:
    """Name what the fit could not meet, what it had to guess, and what the buses could hardly carry."""
    name = findings.short(counts.where)
    for margin in counts.boardings:
        fitted = margin.totals(boardings)
        if len(unmet := DISCREPANCY.between(margin.value, fitted)):
            told = [
                f"row {margin.row[at]} has {margin.value[at]:,.0f} and gets {fitted[at]:,.0f}" for at in unmet
            ]
            findings.warn(
                f"Some counts in {name} contradict others, or are where no rider could board within the "
                f"limits of [service]: {some(told)}."
            )
    for margin in counts.alightings:
        _warn_of_imbalance(margin, counts, calls, findings)
    _tell_uncounted(counts, calls, boardings, findings)
    _warn_of_crowding(counts, calls, boardings, alightings, findings)


def _warn_of_crowding(
    counts: Counts, calls: Calls, boardings: Floats, alightings: Floats, findings: Findings
) -> None:
    """A trip's own count is set against its seats. Without one, the most that the fit puts on board is."""
    riders = np.zeros(len(calls.today.trips))
    if any("trip" in margin.keys for margin in counts.boardings):
        np.add.at(riders, calls.trip, boardings)
    else:
        np.maximum.at(riders, calls.trip, np.cumsum(boardings - alightings))
    riders = riders.round()
    seats = np.array([calls.today.lines[trip.line].capacity for trip in calls.today.trips])
    worst_first = np.argsort(seats - riders, kind="stable")[: (riders > seats).sum()].tolist()
    if told := [
        f"{_trip_name(calls, trip)} has {riders[trip]:,.0f} for {seats[trip]}" for trip in worst_first
    ]:
        findings.warn(
            f"By the counts in {findings.short(counts.where)}, there are more boardings than seats on "
            f"{counted(len(told), 'trip')}: {some(told, 3)}. A full bus leaves riders behind. Check that the "
            "counts are of one day, and that service.capacity includes standing room."
        )


def _warn_of_imbalance(alightings: Margin, counts: Counts, calls: Calls, findings: Findings) -> None:
    """Whoever boards a trip alights from it, and so too for a route and for the whole network."""
    boardings = next((margin for margin in counts.boardings if margin.keys == alightings.keys), None)
    if boardings is None:
        return
    group = calls.trip if "trip" in boardings.keys else calls.route * ("route" in boardings.keys)
    on_labels = boardings.labels(group)
    off_labels = alightings.labels(group)
    if on_labels is None or off_labels is None:
        return
    on = np.bincount(on_labels, boardings.value, group.max() + 1)
    off = np.bincount(off_labels, alightings.value, group.max() + 1)
    told = [
        f"{on[at]:,.0f} on and {off[at]:,.0f} off from row {boardings.row[on_labels == at].min()}"
        for at in DISCREPANCY.between(on, off)
        if at in on_labels and at in off_labels
    ]
    if told:
        name = findings.short(counts.where)
        findings.warn(f"In {name}, alightings contradict the boardings, which prevail: {some(told)}.")


def _tell_uncounted(counts: Counts, calls: Calls, boardings: Floats, findings: Findings) -> None:
    if (guessed := boardings[counts.uncounted].sum()) < 0.5:
        return
    told = f"{guessed:,.0f} of {boardings.sum():,.0f} boardings are estimated, where the counts have no row"
    counted_routes = set(calls.route[~counts.uncounted].tolist())
    if routes := [name for at, name in enumerate(calls.route_names) if at not in counted_routes]:
        told += f", as for all of {some(routes)}"
    if routes or guessed > DISCREPANCY.share * boardings.sum():
        findings.warn(f"A missing count is not a zero, so {told}. Write 0 where nobody boards.")
    else:
        findings.understand("Counts", told)


def _trip_name(calls: Calls, position: int) -> str:
    trip = calls.today.trips[position]
    line = calls.today.lines[trip.line]
    return f"{line.name or line.id} at {clock_text(trip.departure_s)} (trip {trip.feed_trip_id})"
