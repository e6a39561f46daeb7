import math

import numpy as np
import pytest

from planner.model.matching import day_offers
from planner.model.timetable import Timetable
from planner.pricing import pricer
from planner.pricing.rerouting import route_trip
from tests.planner.brute_force import BruteForce
from tests.planner.cases import PATTERNS, varied_study


def priced_trips(seed, pattern, mode):
    """The kernel's value, the true best and the riders carried, at random prices and with some required."""
    study = varied_study(seed, pattern, days=1)
    timetable = Timetable(study, mode)
    brute = BruteForce(study, mode)
    random = np.random.default_rng(seed)
    assert [trip.id for trip in timetable.trips] == list(brute.trips)
    table = day_offers(timetable, study.train[0])
    for trip in timetable.trips:
        offers = [table[row] for row in np.flatnonzero(table.trip == trip.index)]
        for required_share in (0, 0, 0.3):
            prices = random.uniform(0, 1.3 * study.settings.objective.reward, len(study.train[0]))
            prices *= random.random(len(prices)) < 0.6
            required = {offer.request for offer in offers if random.random() < required_share}
            prices[list(required)] = 0
            optional = [offer for offer in offers if offer.request not in required]
            run = route_trip(
                timetable,
                trip.index,
                [offer for offer in offers if offer.request in required],
                optional,
                prices=[prices[offer.request] for offer in optional],
            )
            values = [
                cost + sum(prices[request] for request, _ in load)
                for load, cost in brute.table(trip.id, 0).items()
                if required <= {request for request, _ in load}
            ]
            found = math.inf if run is None else run.cost + sum(prices[ride.request] for ride in run.rides)
            yield found, min(values, default=math.inf), 0 if run is None else len(run.rides)


@pytest.mark.parametrize("mode", ["microtransit", "transit"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_kernel_equals_brute_force(pattern, mode, monkeypatch):
    label_trips = pricer.label_trips
    labelled = []

    def recording(*arguments, **named):
        labelled.append(label_trips(*arguments, **named))
        return labelled[-1]

    monkeypatch.setattr(pricer, "label_trips", recording)
    carried = 0
    for seed in range(1, 8):
        for found, best, riders in priced_trips(seed, pattern, mode):
            # On legs with very many routes the dispatcher's beam gives up exactness for speed.
            if labelled[-1].trip_days["complete"].all():
                assert found == pytest.approx(best, abs=1e-3), seed
                carried += riders
            assert found >= best - 1e-3, seed
    assert carried > 30
