"""What a trip may yet earn from riders who have still to book, judged on samples of the training days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.model import Offer, OfferTable, Timetable, Trip, day_offers
from planner.pricing import REROUTING, Effort, LineTrips, Position, Pricer, can_label
from scenarios.arrays import Floats, Ints
from scenarios.day import Day
from scenarios.study import Study
from simulator.dispatch.outlook import Outlook
from simulator.dispatch.quotes import Quote
from simulator.dispatch.schedule import Schedule
from simulator.world.realised import realise

# An estimate needs no proof, so the kernel may cut its search short.
_BEAM = 30
_EFFORT = Effort(nodes=30, tolerance=0.0, certify=False)
_TWO_ENDED_DIVISOR = 3  # the route builder takes longer, so it gets fewer samples
_LONGEST_SHIFT_S = 2700


@dataclass(frozen=True, eq=False)
class FutureDemand:
    """One trip's offers to sampled riders, in order of sample."""

    timetable: Timetable
    trip: int
    samples: int
    offers: OfferTable
    sample: Ints
    booked_s: Ints
    rivals: Ints  # how many other trips have an offer for the same rider
    detour_legs: Floats  # by offer and leg: the share of the rider's deviations that could fall on that leg

    def at_stake(self, quote: Quote, now_s: int, rival_share: float) -> float:
        """A quick and generous estimate of what accepting the quote would cost the later riders.

        They are those who need spare time on a leg that it uses, or else as many as it takes seats.
        """
        (offer,) = quote.promised
        leg = quote.basis.start.checkpoint if quote.basis.start else 0
        legs = set[int]()
        for visit in quote.run.visits:
            if visit.checkpoint is not None:
                leg = visit.checkpoint
            elif offer.request in visit.board + visit.alight:
                legs.add(leg)
        later = self.booked_s > now_s
        party = self.offers.party
        shut_out = later * self.detour_legs[:, list(legs)].sum(axis=1)
        riders = float((shut_out * party) @ (1 - rival_share) ** self.rivals) / self.samples
        wanted = sum(one.party for one in quote.basis.held) + offer.party + party[later].sum() / self.samples
        full = wanted > self.timetable.trips[self.trip].timed_line.line.capacity or offer.wheelchairs
        return max(riders, offer.party if full else 0.0) * self.timetable.rider_worth

    def costs(
        self, outlook: Outlook, now_s: int, choices: Sequence[Sequence[Offer]], rival_share: float
    ) -> Floats:
        """For each choice of new promises, the mean cost of the trip's best run with the riders to come.

        All choices on all samples go to the kernel together. Each other trip that a rider could take
        lowers the rider's worth to this one by `rival_share`.
        """
        pattern = self.timetable.pattern
        reward = self.timetable.rider_worth
        # Requests of the day and of the samples are numbered apart.
        promised = OfferTable.of([*outlook.held, *(offer for choice in choices for offer in choice)])
        future = np.flatnonzero(self.booked_s > now_s)
        coming = self.offers.take(future)
        table = OfferTable.join(
            [promised, replace(coming, request=coming.request + promised.request.max() + 1)]
        )
        row, trip_day = self._trip_days(
            len(outlook.held), [len(choice) for choice in choices], self.sample[future]
        )
        count = len(choices) * self.samples
        lost = 1 - (1 - rival_share) ** self.rivals[future]
        binding = -1000.0 * (reward + 1000)
        prices = np.r_[np.full(len(promised), binding), lost * reward * coming.party][row]

        timed_line = self.timetable.trips[self.trip].timed_line
        times_s = np.array(outlook.checkpoint_s)
        start = outlook.start or Position(0, timed_line.line.stops[0], outlook.checkpoint_s[0])
        trips = LineTrips(timed_line, np.tile(times_s, (count, 1)), start)
        pricer = Pricer(pattern, [trips], table.take(row), np.searchsorted(trip_day, np.arange(count + 1)))
        if not pattern.deviates_at_both_ends and can_label(pattern, trips, outlook.held):
            pricer.label(_BEAM, REROUTING.most_work)
        if pricer.built.any():
            pricer.start_from(outlook.visits, outlook.held)
        pricer.price(prices, np.arange(count), _EFFORT)
        value = pricer.value
        cost = value - binding * np.bincount(trip_day[row < len(promised)], minlength=count)
        changes = [[sum(change.cost for one in choice for change in one.onward)] for choice in choices]
        by_choice = cost.reshape(len(choices), self.samples) + changes
        # A short search may miss a run that keeps every promise. Such samples say nothing.
        usable = (by_choice < -binding / 2).all(axis=0)
        mean: Floats = by_choice[:, usable].mean(axis=1) if usable.any() else np.full(len(choices), np.nan)
        return mean

    def _trip_days(self, kept: int, sizes: Sequence[int], sample: Ints) -> tuple[Ints, Ints]:
        """Rows of a table of the promises kept, each choice's and the samples' riders; and each row's trip.

        A trip is one choice on one sample. The rows come in order of trip.
        """
        rows = []
        trip_days = []
        first = kept
        for number, size in enumerate(sizes):
            own = np.r_[:kept, first : first + size]
            rows += [np.tile(own, self.samples), kept + sum(sizes) + np.arange(len(sample))]
            trip_days += [
                number * self.samples + part for part in (np.arange(self.samples).repeat(len(own)), sample)
            ]
            first += size
        order = np.argsort(np.concatenate(trip_days), kind="stable")
        return np.concatenate(rows)[order], np.concatenate(trip_days)[order]


def sample_future_demand(schedule: Schedule, samples: int) -> dict[int, FutureDemand]:
    """Each trip's future demand. Only the training days are read."""
    study = schedule.timetable.study
    samples = (
        max(samples // _TWO_ENDED_DIVISOR, 1) if schedule.timetable.pattern.deviates_at_both_ends else samples
    )
    drawn = [
        realise(study, day, replication=-1 - at) for at, day in enumerate(_sample_days(schedule, samples))
    ]
    bookings = [booking for realised in drawn for booking in realised.bookings]
    sample = np.repeat(np.arange(samples), [len(realised.day) for realised in drawn])
    booked_s = np.array([booking.booked_s for booking in bookings], dtype=np.int64)
    books = np.array([booking.would_travel and not booking.walk_up for booking in bookings], dtype=bool)

    table = day_offers(schedule.timetable, Day.join([one.day for one in drawn], "samples"), schedule.trips)
    set_out_s = (table.board["earliest_s"] - table.board["walk_s"])[table.board_start[:-1]]
    table = table.take(
        np.flatnonzero(books[table.request] & (booked_s[table.request] <= set_out_s) & (table.change_at < 0))
    )
    on_trips = np.unique(np.column_stack([table.request, table.trip]), axis=0)
    rivals = np.bincount(on_trips[:, 0], minlength=len(bookings)) - 1
    by_trip = {}
    for trip in schedule.trips:
        own = table.take(np.flatnonzero(table.trip == trip))
        rider = own.request
        legs = _detour_legs(schedule.timetable.trips[trip], own)
        by_trip[trip] = FutureDemand(
            schedule.timetable, trip, samples, own, sample[rider], booked_s[rider], rivals[rider], legs
        )
    return by_trip


def _detour_legs(trip: Trip, offers: OfferTable) -> Floats:
    """Each offer's (row) ends away from the checkpoints, spread over the legs (columns) open to them."""
    timed_line = trip.timed_line
    stations, legs, window_s = timed_line.leg_calls
    detour_legs = np.zeros((len(offers), timed_line.legs))
    for start, options in ((offers.board_start, offers.board), (offers.alight_start, offers.alight)):
        offer = np.repeat(np.arange(len(offers)), np.diff(start))
        from_s, to_s = (options[end][:, None] - trip.departure_s for end in ("earliest_s", "latest_s"))
        station = options["station"][:, None]
        due_s = timed_line.checkpoint_offsets_s
        on_route = ((station == timed_line.checkpoint_stations) & (from_s <= due_s) & (due_s <= to_s)).any(
            axis=1
        )
        option, call = np.nonzero((station == stations) & (from_s <= window_s[1]) & (window_s[0] <= to_s))
        deviates = ~np.isin(offer[option], offer[on_route])
        is_open = np.zeros_like(detour_legs)
        is_open[offer[option[deviates]], legs[call[deviates]]] = 1
        detour_legs += is_open / np.maximum(is_open.sum(axis=1, keepdims=True), 1)
    return detour_legs


def _sample_days(schedule: Schedule, samples: int) -> list[Day]:
    """Training days, drawn by weight and moved in time, so that a few of them make many unlike samples."""
    study = schedule.timetable.study
    days = [day.take(np.flatnonzero(schedule.near(day))) for day in study.train]
    quantile = (np.arange(samples) + 0.5) / samples
    ends = np.cumsum([day.weight for day in days])
    which = np.minimum(np.searchsorted(ends, quantile), len(days) - 1)
    # Each day's samples are spread evenly over the shifts.
    within = (ends[which] - quantile) / np.array([day.weight for day in days])[which]
    shifts_s = ((2 * within - 1) * _LONGEST_SHIFT_S).astype(np.int64)
    return [
        _shifted(study, days[day], shift_s) for day, shift_s in zip(which, shifts_s.tolist(), strict=True)
    ]


def _shifted(study: Study, day: Day, shift_s: int) -> Day:
    """Times that would leave the hours of service come round at the other end."""
    demand = study.settings.demand
    return replace(
        day, time_s=demand.start + (day.time_s - demand.start + shift_s) % (demand.end - demand.start)
    )
