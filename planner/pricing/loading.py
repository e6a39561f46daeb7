"""Having the compiled kernels ready, so that no search or replay stops to compile."""

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.timetable import Timetable
from planner.pricing.kernel.ahead import Call, compiling
from planner.pricing.kernel.chain import price_chains
from planner.pricing.kernel.itinerary import price_itineraries
from planner.pricing.kernel.ruin_recreate import GROUP, JOURNEY, RIDER, RuinAndRecreate, ruin_and_recreate
from planner.pricing.kernel.tables import ENTRY, EVENT, OFFER, ROUTE, STOP, TRIP_DAY, Effort, Routes
from planner.pricing.labelling import label_trips, no_choice
from planner.pricing.sequences import make_sequences
from planner.pricing.trips import LineTrips


def load_kernels(timetable: Timetable, *, labelling: bool = False) -> None:
    """Run each kernel that the timetable's pattern needs, on no riders.

    A network is seldom labelled, so it gets those kernels only with `labelling`.
    """
    if not timetable.trips:
        return
    pattern = timetable.pattern
    lines = LineTrips.of(timetable.trips[:1])
    offers = OfferTable.of([])
    no_trips = np.zeros(0, dtype=np.int64)
    tables = (np.zeros(0, record) for record in (JOURNEY, RIDER, GROUP))
    search = RuinAndRecreate(0.0, 0, 0, 0.0, 0.0, 0)
    calls: list[Call] = [
        (ruin_and_recreate, (make_sequences(pattern, lines, offers, no_trips), *tables, search))
    ]
    if labelling or not pattern.chains_trips:
        routes = Routes(*(np.zeros(0, record) for record in (TRIP_DAY, OFFER, ROUTE, STOP, ENTRY, EVENT)))
        price = price_itineraries if pattern.deviates_at_both_ends else price_chains
        calls.append((price, (routes, no_trips, np.zeros(0), Effort(1, 0.0, False), no_choice(routes))))
        with compiling(calls):
            label_trips(pattern, lines[0], offers, np.zeros(2, dtype=np.int64), beam=1)
    for kernel, arguments in calls:
        kernel(*arguments)
