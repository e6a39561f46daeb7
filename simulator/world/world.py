"""The clock and the riders of one simulated day, whichever service carries them."""

from collections.abc import Generator
from typing import Any, Protocol

import simpy
from simpy.events import NORMAL, EventPriority

from scenarios.study import Study
from simulator.records import CallRecord, DayRecords
from simulator.world.journeys import ride_limit_s
from simulator.world.realised import RealisedDay
from simulator.world.riders import Rider

Steps = Generator[simpy.Event, Any, None]
_DAY_S = 86400
_ROUNDING_S = 1e-3


class Operator(Protocol):
    """A way of carrying riders. It starts its vehicles' processes itself, and must settle every rider."""

    def asks_s(self, rider: Rider) -> int:
        """When the service first hears of a rider: usually `rider.booked_s`."""

    def request(self, rider: Rider) -> None:
        """Answer now or later, with `rider.accept` or `rider.refuse`."""

    def cancel(self, rider: Rider) -> None:
        """Forget a rider who has not boarded, and whose status has just become `cancelled`."""


class CallLog(Protocol):
    """All that the world asks of a vehicle."""

    def finish(self) -> list[CallRecord]:
        """End the last call and return them all."""


class _LastInSecond(simpy.Event):
    def __init__(self, env: simpy.Environment, delay_s: int, rank: int) -> None:
        super().__init__(env)
        self._ok = True
        self._value = None
        env.schedule(self, EventPriority(NORMAL + rank), delay_s)


class World:
    """The day ends when no process has anything left to wait for but an event that nobody will trigger."""

    def __init__(self, study: Study, realised: RealisedDay) -> None:
        self.study = study
        self.realised = realised
        self.day = realised.day
        self.traffic = realised.traffic
        self.settings = study.settings.simulation
        parties = zip(self.day.party.tolist(), self.day.wheelchairs.tolist(), realised.bookings, strict=True)
        self.riders = [Rider(row, *party, booked_s=party[2].booked_s) for row, party in enumerate(parties)]
        self.vehicles: list[CallLog] = []
        self.opening_s = min([-_DAY_S, *(rider.booked_s for rider in self.riders)])
        self.env = simpy.Environment(self.opening_s)

    @property
    def now_s(self) -> int:
        return int(self.env.now)

    def until(self, time_s: int) -> simpy.Event:
        """An event at `time_s`, or now if that has passed."""
        return self.env.timeout(max(time_s - self.now_s, 0))

    def end_of(self, time_s: int, rank: int = 1) -> simpy.Event:
        """Like `until`, but after all else in that second of a lower rank, so nobody just misses a bus."""
        return _LastInSecond(self.env, max(time_s - self.now_s, 0), rank)

    def declines(self, rider: Rider, loss_s: float) -> bool:
        """Whether a rider turns down a journey of this perceived loss. Only the first offer can be."""
        has_accepted = rider.promise is not None or rider.turned_up
        return not has_accepted and loss_s > self.day.tolerance_s.item(rider.request) + _ROUNDING_S

    def run(self, service: Operator, mode: str, policy: str) -> DayRecords:
        """Let every rider ask the service, run the day to its end, and return what happened."""
        for rider in self.riders:
            self.env.process(self._live(rider, service))
        return self.finish(mode, policy)

    def finish(self, mode: str, policy: str) -> DayRecords:
        """Run the day to its end, and return what happened."""
        self.env.run()
        limits_s = ride_limit_s(self.study, self.day.direct_s).tolist()
        return DayRecords(
            mode=mode,
            policy=policy,
            day=self.day.name,
            replication=self.realised.replication,
            requests=self.day,
            riders=tuple(
                rider.record(self.study, self.realised, limits_s[rider.request]) for rider in self.riders
            ),
            calls=tuple(call for vehicle in self.vehicles for call in vehicle.finish()),
            vehicles=len(self.vehicles),
        )

    def _live(self, rider: Rider, service: Operator) -> Steps:
        yield self.until(service.asks_s(rider))
        service.request(rider)
        if rider.booking.cancel_s is not None and rider.status is None:
            yield self.until(rider.booking.cancel_s)
            if rider.status is None:
                rider.end("cancelled", self.now_s)
                service.cancel(rider)
