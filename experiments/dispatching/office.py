"""Putting a ledger to the simulator's desk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.dispatching.ledger import Ledger, Promised
from scenarios.day import Day
from scenarios.demand import as_requests, place_requests
from scenarios.errors import InputError
from simulator import Reason, Simulation
from simulator.office import BookingOffice

_STEP_S = 300  # between the other times that are tried for a refused booking
# Every try costs a search for a van, and vans keep no timetable that wider steps could miss.
_VAN_STEP_S = 900
_VAN_STEPS_FROM_S = 1800  # so far from the time asked for
_AT_ANY_TIME = Reason.TOO_FAR, Reason.PARTY_TOO_LARGE


@dataclass(frozen=True, eq=False)
class Answered:
    """A ledger's entries as the rows of a day, and the office that has answered them all."""

    simulation: Simulation
    ledger: Ledger
    day: Day
    office: BookingOffice

    @staticmethod
    def of(simulation: Simulation, ledger: Ledger) -> "Answered":
        """Answer the entries in turn, and write the new answers in the ledger."""
        study = simulation.study
        ids = [str(position) for position in range(len(ledger.entries))]
        requests = as_requests([entry.trip for entry in ledger.entries], ids, study.shape)
        day = place_requests(study.settings, study.network, requests, "bookings")
        return Answered(simulation, ledger, day, _office(simulation, ledger, day))

    def nearest_times_s(self, refused: Sequence[int]) -> dict[int, int]:
        """For each refused entry that has one, the nearest time at which a new row would get a promise.

        Of two that are equally near, the earlier is given.
        """
        hopeful = [entry for entry in refused if self.office.riders[entry].reason not in _AT_ANY_TIME]
        tries = [(entry, time_s) for entry in hopeful for time_s in self._other_times_s(entry)]
        if not tries:
            return {}
        day = self.day.take([*range(len(self.day)), *(entry for entry, _ in tries)])
        day = replace(day, time_s=np.concatenate([self.day.time_s, [time_s for _, time_s in tries]]))
        office = _office(self.simulation, self.ledger, day)
        found: dict[int, int] = {}
        for request, (entry, time_s) in enumerate(tries, len(self.day)):
            if entry not in found and office.would_take(request):
                found[entry] = time_s
        return found

    def _other_times_s(self, entry: int) -> list[int]:
        """Nearest first. The time asked for is among them, since a cancellation may have freed it."""
        demand = self.simulation.study.settings.demand
        asked_s = int(self.day.time_s[entry])
        far_step_s = _VAN_STEP_S if self.simulation.schedule.service.zones else _STEP_S
        near_s = [at_s for at_s in range(0, demand.end, _STEP_S) if abs(at_s - asked_s) <= _VAN_STEPS_FROM_S]
        times_s = {asked_s, *near_s, *range(0, demand.end, far_step_s)}
        open_s = (time_s for time_s in times_s if demand.start <= time_s < demand.end)
        return sorted(open_s, key=lambda time_s: (abs(time_s - asked_s), time_s))


def _office(simulation: Simulation, ledger: Ledger, day: Day) -> BookingOffice:
    """An office for a day that begins with the ledger's entries, once all are answered or cancelled."""
    office = simulation.office(day)
    demand = simulation.study.settings.demand
    cancellations: dict[int | None, list[int]] = {}
    for position, entry in enumerate(ledger.entries):
        cancellations.setdefault(entry.cancelled_after, []).append(position)
        if demand.start <= entry.trip.time_s < demand.end:
            office.book(position)
        else:
            office.riders[position].refuse(Reason.NO_TRIP, 0)
        told = office.riders[position].promise
        promised = Promised(told.vehicle, told.trip, told.station, told.from_s, told.to_s) if told else None
        if entry.answered and promised != entry.promised:
            cause = "the answers already given there are not those of this plan and study"
            raise InputError(
                "--out", cause, "Use the plan and the settings of that run, or choose another --out"
            )
        entry.answered = True
        entry.promised = promised
        for cancelled in cancellations.get(position + 1, ()):
            office.cancel(cancelled)
    return office
