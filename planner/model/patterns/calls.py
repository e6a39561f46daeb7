"""Where and when a line lets riders on and off."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from scenarios.arrays import Ints, starts_of

# Times count from the departure. A rider must be at the station by `ready_by_s`.
_CALL = np.dtype(
    [
        (name, np.int64)
        for name in ("station", "earliest_s", "latest_s", "ready_by_s", "first_leg", "last_leg")
    ]
)


@dataclass(frozen=True, eq=False)
class FixedCalls:
    """A fixed line's calls for boarding, or else alighting. Station `i` has the `rows` from `start[i]`."""

    start: Ints
    rows: np.ndarray


_KNOWN: WeakKeyDictionary[TimedLine, dict[bool, FixedCalls]] = WeakKeyDictionary()


def fixed_calls(timed_line: TimedLine, *, boards: bool) -> FixedCalls:
    """Its stops, each at one time, and its stops on request, each with a window."""
    known = _KNOWN.setdefault(timed_line, {})
    if boards not in known:
        rows = np.array([*_at_stops(timed_line, boards), *_on_request(timed_line, boards)], dtype=_CALL)
        rows = rows[np.argsort(rows["station"], kind="stable")]
        known[boards] = FixedCalls(starts_of(rows["station"], len(timed_line.study.hop_s)), rows)
    return known[boards]


def _at_stops(timed_line: TimedLine, boards: bool) -> list[tuple[int, ...]]:
    line = timed_line.line
    closed = line.no_boarding if boards else line.no_alighting
    times_s = (timed_line.offsets_s if boards else timed_line.arrival_offsets_s).tolist()
    return [
        (station, time_s, time_s, time_s, max(stop - 1, 0), min(stop, timed_line.legs - 1))
        for stop, (station, time_s) in enumerate(zip(line.stops, times_s, strict=True))
        if stop not in closed
    ]


def _on_request(timed_line: TimedLine, boards: bool) -> list[tuple[int, ...]]:
    """The driver waits for a rider who has booked, but not for one who means to flag the bus down."""
    rows: list[tuple[int, ...]] = []
    for call in timed_line.on_request:
        stop = call.stop
        if stop.boarding if boards else stop.alighting:
            flagged = boards and stop.kind == "flag"
            earliest_s = call.time_s if flagged or stop.kind == "zone" else 0
            latest_s = stop.until_s if stop.kind == "zone" and stop.until_s is not None else NEVER_S
            rows.append(
                (stop.station, earliest_s, latest_s, call.time_s if flagged else NEVER_S, call.leg, call.leg)
            )
    return rows
