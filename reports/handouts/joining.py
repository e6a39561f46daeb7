"""Fewer drivers, by sharing out short shifts among those who are free then."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from reports.handouts.shifts import DriverShift, Piece


def with_short_shifts_shared(shifts: Sequence[DriverShift]) -> list[DriverShift]:
    """The shifts, less each whose work the other drivers can all take. The shortest is tried first.

    Relief drivers' shifts stay as they are.
    """
    regular = dict(enumerate(shift for shift in shifts if not shift.relief))
    for number in sorted(regular, key=lambda number: regular[number].length_s):
        others = {other: shift for other, shift in regular.items() if other != number}
        if (shared := _shared_out(regular[number], others)) is not None:
            regular = shared
    return [*regular.values(), *(shift for shift in shifts if shift.relief)]


def _shared_out(given_up: DriverShift, others: dict[int, DriverShift]) -> dict[int, DriverShift] | None:
    """The others' shifts, once each spell has gone to the driver whose day it lengthens least."""
    others = dict(others)
    for spell in _spells(given_up):
        longer = {number: more for number, shift in others.items() if (more := _with_spell(shift, spell))}
        if not longer:
            return None
        taker = min(longer, key=lambda number: longer[number].length_s - others[number].length_s)
        others[taker] = longer[taker]
    return others


def _spells(shift: DriverShift) -> list[list[Piece]]:
    """A shift's pieces, split at its breaks."""
    spells = [[shift.pieces[0]]]
    for before, piece in pairwise(shift.pieces):
        if shift.break_between_s(before, piece):
            spells.append([])
        spells[-1].append(piece)
    return spells


def _with_spell(shift: DriverShift, spell: Sequence[Piece]) -> DriverShift | None:
    """The shift with a further spell, if that has a break on each side and the shift keeps the rules."""
    earlier = [piece for piece in shift.pieces if piece.start_s < spell[0].start_s]
    later = shift.pieces[len(earlier) :]
    if earlier and not shift.break_between_s(earlier[-1], spell[0]):
        return None
    if later and not shift.break_between_s(spell[-1], later[0]):
        return None
    longer = replace(shift, pieces=(*earlier, *spell, *later))
    return longer if longer.keeps_rules else None
