"""Which van works which shift of a zone, and when its crew rests."""

from dataclasses import dataclass

from scenarios.service.zone import Shift, Zone
from scenarios.settings import Settings


@dataclass(frozen=True)
class VanShift:
    """The time for which one van is paid.

    Attributes:
        vehicle: The van's name, as in the records. A van may work several shifts.
        zone: The name of its zone.
        vehicle_type: The name of its type.
        start_s: Seconds after midnight.
        end_s: Likewise.
        breaks: The start and the end of each time that it stands empty. They are paid.
    """

    vehicle: str
    zone: str
    vehicle_type: str
    start_s: int
    end_s: int
    breaks: tuple[tuple[int, int], ...] = ()


def zone_shifts(settings: Settings, zone: Zone, first_number: int = 1) -> tuple[VanShift, ...]:
    """Give a zone's shifts to as few vans as can work them, with the breaks of `[handouts]`, staggered.

    Args:
        settings: The study's.
        zone: The zone.
        first_number: The vans are named `van-1` and so on, from this number.

    Returns:
        The shifts of each van in turn, in order of time.
    """
    vans: list[list[VanShift]] = []
    for shift in sorted(zone.shifts, key=lambda shift: (shift.start_s, shift.end_s)):
        for breaks in _staggered_breaks(settings, shift):
            free = (number for number, own in enumerate(vans) if own[-1].end_s <= shift.start_s)
            number = next(free, len(vans))
            if number == len(vans):
                vans.append([])
            name = f"van-{first_number + number}"
            vans[number].append(
                VanShift(name, zone.name, zone.vehicle.name, shift.start_s, shift.end_s, breaks)
            )
    return tuple(shift for own in vans for shift in own)


def _staggered_breaks(settings: Settings, shift: Shift) -> list[tuple[tuple[int, int], ...]]:
    """Each van's breaks: the fewest that keep every spell of work short enough, and let vans take turns."""
    rules = settings.handouts
    break_s = rules.min_break_s
    signs_on_s = shift.start_s - rules.sign_on_s
    on_duty_s = shift.end_s - signs_on_s
    if on_duty_s <= rules.break_after_s or shift.end_s - shift.start_s <= break_s:
        return [()] * shift.vans
    longest_s = max(rules.break_after_s, break_s) - 60  # since breaks begin on whole minutes

    # With `count` breaks, the spells of work could together be longer by `spare_s`.
    count = 1
    needed_s = break_s if shift.vans > 1 else 0
    while (spare_s := (count + 1) * longest_s + count * break_s - on_duty_s) < needed_s:
        count += 1
    turns = min(shift.vans, min(spare_s, longest_s // 2) // break_s + 1)
    spell_s = longest_s - (spare_s - (turns - 1) * break_s) // (count + 1)

    def breaks_of(turn: int) -> tuple[tuple[int, int], ...]:
        first_s = max(signs_on_s + spell_s - turn * break_s, shift.start_s)
        starts_s = ((first_s + number * (spell_s + break_s)) // 60 * 60 for number in range(count))
        return tuple((start_s, start_s + break_s) for start_s in starts_s)

    return [breaks_of(van % turns) for van in range(shift.vans)]
