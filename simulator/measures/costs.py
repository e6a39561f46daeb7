"""What a simulated day costs, earns and emits."""

import math
from collections.abc import Mapping
from typing import get_args

from planner.options import Mode
from scenarios.settings import Settings
from simulator.records import ON_DEMAND, TODAY


def costs_of_day(settings: Settings, mode: str, values: Mapping[str, float]) -> dict[str, float]:
    """The money and the emissions that follow from a day's riders, hours and distances in `values`."""
    costs = settings.costs
    per_hour, per_km, co2_g_per_km = (
        (costs.vehicle_hour, costs.vehicle_km, costs.vehicle_co2_g_per_km)
        if mode in (*get_args(Mode), TODAY, ON_DEMAND)
        else (costs.car_hour, costs.car_km, costs.car_co2_g_per_km)
    )
    paratransit = costs.paratransit_day if runs_fixed_routes(settings, mode) else 0
    cost = per_hour * values["vehicle_hours"] + per_km * values["internal_km"] + paratransit
    fares = costs.fare * values["riders"]
    fleet_co2_kg = co2_g_per_km * values["internal_km"] / 1000
    return {
        "cost": cost,
        "cost_per_rider": cost / values["riders"] if values["riders"] else math.nan,
        "paratransit_cost": paratransit,
        "fares": fares,
        "net_cost": cost - fares,
        "annual_cost": cost * costs.days_a_year,
        "annual_net_cost": (cost - fares) * costs.days_a_year,
        "fleet_co2_kg": fleet_co2_kg,
        "co2_kg": fleet_co2_kg + costs.car_co2_g_per_km * values["external_km"] / 1000,
    }


def runs_fixed_routes(settings: Settings, mode: str) -> bool:
    """Whether a mode never leaves its lines. Microtransit that may not deviate is such a mode too."""
    if mode == "microtransit":
        return 0 in (settings.service.max_deviation_m, settings.service.max_deviations_per_trip)
    return mode in ("transit", TODAY)
