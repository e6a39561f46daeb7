"""What a simulated day costs, earns and emits."""

import math
from collections.abc import Mapping, Sequence

from scenarios.service import Service, paratransit_cost
from scenarios.study import Study
from simulator.measures.catalogue import TYPE_COST, TYPE_HOURS, TYPE_VEHICLES
from simulator.measures.vehicles import VehicleDay, vehicle_types
from simulator.world.traffic import HOUR_S


def costs_of_day(
    study: Study, service: Service | None, vehicles: Sequence[VehicleDay], values: Mapping[str, float]
) -> dict[str, float]:
    """The money and the emissions that follow from the vehicles' days, and from the riders in `values`."""
    costs = study.settings.costs
    paratransit = 0 if service is None else paratransit_cost(study.settings, service)
    cost = sum(vehicle.cost for vehicle in vehicles) + paratransit
    fares = costs.fare * values["riders"]
    fleet_co2_kg = sum(vehicle.type.co2_g_per_km * vehicle.driven_m / 1e6 for vehicle in vehicles)
    return {
        "vehicle_hours": sum(vehicle.paid_s for vehicle in vehicles) / HOUR_S,
        "cost": cost,
        "cost_per_rider": cost / values["riders"] if values["riders"] else math.nan,
        "paratransit_cost": paratransit,
        "fares": fares,
        "net_cost": cost - fares,
        "days_a_year": costs.days_a_year,
        "annual_cost": cost * costs.days_a_year,
        "annual_net_cost": (cost - fares) * costs.days_a_year,
        "fleet_co2_kg": fleet_co2_kg,
        "co2_kg": fleet_co2_kg + costs.car_co2_g_per_km * values["external_km"] / 1000,
    }


def off_map(study: Study, service: Service | None, vehicles: Sequence[VehicleDay]) -> dict[str, float]:
    """The timetabled running beyond the map, which is in no other measure.

    A service that keeps all of today's lines also keeps the trips that never come onto the map.
    """
    today = study.today
    if today is not None and service is not None and {own.line for own in service.lines} >= set(today.lines):
        return {"off_map_hours": today.off_map_s / HOUR_S, "off_map_km": today.off_map_m / 1000}
    trips = [trip for vehicle in vehicles for trip in vehicle.off_map]
    return {
        "off_map_hours": sum(trip.off_map_s for trip in trips) / HOUR_S,
        "off_map_km": sum(trip.off_map_m for trip in trips) / 1000,
    }


def by_vehicle_type(
    study: Study, service: Service | None, vehicles: Sequence[VehicleDay]
) -> dict[str, float]:
    """Each type's vehicles, paid hours and cost, where the study has named types."""
    values: dict[str, float] = {}
    types = vehicle_types(study, service)
    for name in types if study.settings.vehicles or len(types) > 1 else ():
        own = [vehicle for vehicle in vehicles if vehicle.type.name == name]
        values[TYPE_VEHICLES + name] = float(sum(bool(vehicle.drives) for vehicle in own))
        values[TYPE_HOURS + name] = sum(vehicle.paid_s for vehicle in own) / HOUR_S
        values[TYPE_COST + name] = float(sum(vehicle.cost for vehicle in own))
    return values
