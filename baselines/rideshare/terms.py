"""What ride-sharing may offer a request: the study's own limits, applied door to door."""

import numpy as np

from baselines.rideshare.insertion import NEVER_S, RIDE, Records
from scenarios.arrays import Ints
from scenarios.study import Study
from simulator.world.realised import RealisedDay


def rides_of(study: Study, realised: RealisedDay) -> Records:
    """A `RIDE` for each request, with its ends as road nodes."""
    day, service, extras = realised.day, study.settings.service, study.settings.simulation
    leave_s = np.array([booking.leave_s for booking in realised.bookings], dtype=np.int64)
    walk_up = np.array([booking.walk_up for booking in realised.bookings], dtype=bool)
    rides = np.zeros(len(day), dtype=RIDE)
    rides["origin"], rides["destination"] = day.origin.node, day.destination.node
    rides["party"], rides["wheelchairs"] = day.party, day.wheelchairs
    rides["alighting_s"] = day.wheelchairs * extras.wheelchair_s
    rides["boarding_s"] = day.party * extras.boarding_s + rides["alighting_s"]
    rides["max_ride_s"] = longest_ride_s(study, day.direct_s) + rides["boarding_s"]
    rides["board_from_s"], rides["board_to_s"] = leave_s, leave_s + service.max_wait_s
    rides["alight_from_s"], rides["alight_to_s"] = -NEVER_S, NEVER_S
    rides["wanted_s"], rides["back_to"] = leave_s, -1
    # Someone who walks up is ready now, whatever time they had in mind.
    if study.shape.starts_at_hub:
        rides["board_from_s"][~walk_up] = (leave_s - service.tolerance_s)[~walk_up]
        rides["board_to_s"][~walk_up] = (leave_s + service.tolerance_s)[~walk_up]
    else:
        timed = day.arrive_by & ~walk_up
        from_s, to_s = day.time_s - service.tolerance_s, day.time_s + service.tolerance_s
        rides["alight_from_s"][timed], rides["alight_to_s"][timed] = from_s[timed], to_s[timed]
        rides["board_from_s"][timed] = (from_s - rides["max_ride_s"])[timed]
        rides["board_to_s"][timed], rides["wanted_s"][timed] = to_s[timed], -NEVER_S
    return rides


def longest_ride_s(study: Study, direct_s: Ints) -> Ints:
    """A short ride gets at least `max_wait_s` to spare, or it could never be shared."""
    service, rules = study.settings.service, study.settings.rideshare
    planned_s = np.ceil(direct_s * rules.slack)
    longest_s: Ints = np.maximum(planned_s * rules.max_detour, planned_s + service.max_wait_s).astype(
        np.int64
    )
    return longest_s + service.dwell_s
