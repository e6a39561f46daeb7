"""A service as a value: types of vehicle, lines that deviate or not, and on-demand zones."""

from scenarios.service.chaining import SAME_PLACE_M, UNPAID_GAP_S, Tasks, blocks_within, fewest_blocks
from scenarios.service.line import Arranged, Line, RequestStop
from scenarios.service.modes import MIXED, ON_DEMAND, READY_MADE, TODAY, on_demand, running, todays_lines
from scenarios.service.pay import Duty, paid_s, paratransit_cost, running_cost
from scenarios.service.perceived_loss import perceived_loss_s
from scenarios.service.service import GivenTrip, Service, ServiceLine
from scenarios.service.today import Today, TodayTrip
from scenarios.service.van_estimate import DayWithVans, VanEstimate
from scenarios.service.van_shifts import VanShift, zone_shifts
from scenarios.service.vehicle_type import VehicleType, vehicle_type
from scenarios.service.zone import Shift, Zone, bays_of
from scenarios.settings.alternatives import USUAL_TYPE

__all__ = [
    "MIXED",
    "ON_DEMAND",
    "READY_MADE",
    "SAME_PLACE_M",
    "TODAY",
    "UNPAID_GAP_S",
    "USUAL_TYPE",
    "Arranged",
    "DayWithVans",
    "Duty",
    "GivenTrip",
    "Line",
    "RequestStop",
    "Service",
    "ServiceLine",
    "Shift",
    "Tasks",
    "Today",
    "TodayTrip",
    "VanEstimate",
    "VanShift",
    "VehicleType",
    "Zone",
    "bays_of",
    "blocks_within",
    "fewest_blocks",
    "on_demand",
    "paid_s",
    "paratransit_cost",
    "perceived_loss_s",
    "running",
    "running_cost",
    "todays_lines",
    "vehicle_type",
    "zone_shifts",
]
