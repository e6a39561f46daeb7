"""One request on its way from booking to its final status."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from scenarios.study import Study
from simulator.records import Connection, Reason, RiderRecord, Status
from simulator.world.journeys import JourneyTimes
from simulator.world.realised import Booking, RealisedDay


class Place(NamedTuple):
    """A road node where a vehicle can call, and the id of the station there, if it is one."""

    node: int
    station: str | None = None


@dataclass(frozen=True, slots=True)
class Promise:
    """What a rider is told. Waiting counts from `ready_s`, when the rider is at the pickup."""

    vehicle: str
    from_s: int
    to_s: int
    ready_s: int
    trip: str | None = None
    station: str | None = None
    walk_to_s: int = 0
    walk_from_s: int = 0
    part: str | None = None
    booked: bool = False  # whether the journey could not be made without booking


@dataclass(slots=True)
class Stage:
    """A rider's time in one vehicle."""

    vehicle: str
    trip: str | None
    part: str | None
    board: Place
    board_s: int
    alight: Place | None = None
    alight_s: int | None = None


@dataclass(eq=False, slots=True)
class Rider:
    """A party. `request` is its row in the realised day; `status` is `None` until it is final."""

    request: int
    party: int
    wheelchairs: int
    booking: Booking
    booked_s: int
    promise: Promise | None = None
    stages: list[Stage] = field(default_factory=list)
    status: Status | None = None
    reason: Reason | None = None
    answered_s: int | None = None
    ended_s: int = 0
    connection: Connection | None = None
    change_walk_s: int = 0
    redispatched: bool = False
    turned_up: bool = False  # at a stop, with no booking
    declined_loss_s: float | None = None

    def accept(self, promise: Promise, now_s: int) -> None:
        """Take a promise. One who has already boarded is only told of the last walk."""
        if self.answered_s is None:
            self.answered_s = now_s
        if self.stages and self.promise is not None:
            self.amend(walk_from_s=promise.walk_from_s)
        else:
            self.promise = promise

    def amend(self, **terms: Any) -> None:
        """Change some fields of the promise that the party has."""
        assert self.promise is not None
        self.promise = replace(self.promise, **terms)

    def refuse(self, reason: Reason, now_s: int) -> None:
        """Answer the request with a refusal, which is final."""
        self.answered_s = now_s
        self.end("refused", now_s, reason)

    def decline(self, loss_s: float, now_s: int) -> None:
        """Turn down an offer of this perceived loss, which is final."""
        self.promise = None
        self.answered_s = now_s
        self.declined_loss_s = loss_s
        self.end("declined", now_s)

    def end(self, status: Status, now_s: int, reason: Reason | None = None) -> None:
        """Give the party its final status. That happens exactly once."""
        if self.status is not None:
            raise RuntimeError(f"request {self.request} is {self.status} already, and cannot be {status}")
        self.status = status
        self.ended_s = now_s
        self.reason = reason

    def record(self, study: Study, realised: RealisedDay, ride_limit_s: int) -> RiderRecord:
        """The party's row of `riders.csv`, once its status is final."""
        if self.status is None:
            raise RuntimeError(f"the service never settled request {self.request}")
        day = realised.day
        row = self.request
        promise = self.promise
        stages = self.stages
        first, last = (stages[0], stages[-1]) if stages else (None, None)
        onward = last if len(stages) > 1 else None
        walk_s = wait_s = on_board_s = transfer_s = arrival_s = lost_s = None
        loss_s = self.declined_loss_s
        in_time = False
        if promise and first and last and last.alight_s is not None:
            on_board_s = sum(stage.alight_s - stage.board_s for stage in stages if stage.alight_s is not None)
            transfer_s = last.alight_s - first.board_s - on_board_s
            wait_s = max(first.board_s - promise.ready_s, 0) + max(transfer_s - self.change_walk_s, 0)
            walk_s = promise.walk_to_s + self.change_walk_s
            if self.status == "served":
                walk_s += promise.walk_from_s
                arrival_s = last.alight_s + promise.walk_from_s
                arrival_s += 0 if onward else self.change_walk_s  # to a connection that was missed
                set_out_s = min(promise.ready_s, first.board_s) - promise.walk_to_s
                times = JourneyTimes(set_out_s, arrival_s, walk_s, wait_s, len(stages) - 1, promise.booked)
                lost_s = times.time_lost_s(day, row)
                loss_s = times.loss_s(study, day, row)
                excesses_s = [
                    first.board_s - promise.ready_s - study.longest_wait_s,
                    last.alight_s - first.board_s - ride_limit_s,
                ]
                # One who hails a van is ready now, whatever they had in mind.
                if (
                    day.arrive_by[row]
                    and not study.shape.starts_at_hub
                    and not (self.booking.walk_up and promise.booked)
                ):
                    excesses_s.append(
                        abs(arrival_s - day.time_s.item(row)) - study.settings.service.tolerance_s
                    )
                in_time = max(excesses_s) <= study.settings.measures.on_time_late_s
        return RiderRecord(
            day=day.name,
            replication=realised.replication,
            request=day.ids[row],
            party=self.party,
            status=self.status,
            reason=self.reason.value if self.reason else None,
            booked_s=self.booked_s,
            trip=first.trip if first else promise.trip if promise else None,
            vehicle=first.vehicle if first else promise.vehicle if promise else None,
            board_station=first.board.station if first else promise.station if promise else None,
            promised_from_s=promise.from_s if promise else None,
            promised_to_s=promise.to_s if promise else None,
            board_s=first.board_s if first else None,
            alight_station=last.alight.station if last and last.alight else None,
            alight_s=last.alight_s if last else None,
            walk_s=walk_s,
            wait_s=wait_s,
            on_board_s=on_board_s,
            arrival_s=arrival_s,
            wanted_arrival_s=self.booking.leave_s + int(day.direct_s[row]),
            direct_s=int(day.direct_s[row]),
            direct_m=float(day.direct_m[row]),
            wheelchairs=self.wheelchairs,
            walk_up=self.booking.walk_up,
            would_travel=self.booking.would_travel,
            answered_s=self.answered_s,
            ended_s=self.ended_s,
            origin_node=int(day.origin.node[row]),
            destination_node=int(day.destination.node[row]),
            transfer_station=stages[1].board.station if onward else None,
            transfer_s=transfer_s if onward else None,
            onward_trip=onward.trip if onward else None,
            onward_vehicle=onward.vehicle if onward else None,
            onward_board_s=onward.board_s if onward else None,
            connection=self.connection,
            redispatched=self.redispatched,
            time_lost_s=lost_s,
            part=first.part if first else promise.part if promise else None,
            onward_part=onward.part if onward else None,
            todays_rider=bool(day.todays_rider[row]),
            in_time=in_time,
            perceived_loss_s=loss_s,
        )
