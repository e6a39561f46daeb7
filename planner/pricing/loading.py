"""Having the compiled kernels ready, so that no search or replay stops to compile."""

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.timetable import Timetable
from planner.pricing.kernel.tables import Effort
from planner.pricing.pricer import Pricer
from planner.pricing.trips import LineTrips


def load_kernels(timetable: Timetable) -> None:
    """Price an empty trip in each way that the timetable's pattern needs."""
    pricer = Pricer(
        timetable.pattern, LineTrips.of(timetable.trips[:1]), OfferTable.of([]), np.zeros(2, dtype=np.int64)
    )
    effort, which = Effort(nodes=1, tolerance=0.0, certify=False), np.zeros(1, dtype=np.int64)
    pricer.price(np.zeros(0), which, effort)
    if not timetable.pattern.chains_trips:
        pricer.label(1)
        pricer.price(np.zeros(0), which, effort)
