"""Types of vehicle."""

from dataclasses import dataclass, replace

from scenarios.errors import InputError, nearest_name
from scenarios.settings import Settings
from scenarios.settings.alternatives import USUAL_TYPE


@dataclass(frozen=True)
class VehicleType:
    """The room and the rates of a bus or a van.

    Attributes:
        name: Vehicles of one name can run each other's trips.
        seats: Riders on board at once.
        wheelchair_places: How many of those may use a wheelchair.
        cost_hour: Cost of a paid hour, with the driver.
        cost_km: Cost of a kilometre.
        co2_g_per_km: Emissions.
        count: The most that a design may use, if there is a limit.
    """

    name: str
    seats: int
    wheelchair_places: int
    cost_hour: float
    cost_km: float
    co2_g_per_km: float
    count: int | None = None


def vehicle_type(settings: Settings, name: str | None = None, where: object = "vehicles") -> VehicleType:
    """The type of `[vehicles.NAME]`, or the usual one. An unknown name is blamed on `where`."""
    usual = VehicleType(
        USUAL_TYPE,
        settings.service.capacity,
        settings.service.wheelchair_places,
        settings.costs.vehicle_hour,
        settings.costs.vehicle_km,
        settings.costs.vehicle_co2_g_per_km,
    )
    if name is None or name == USUAL_TYPE:
        return usual
    if name not in settings.vehicles:
        meant = nearest_name(name, settings.vehicles)
        remedy = f"Change it to {meant}" if meant else f"Add a section [vehicles.{name}]"
        raise InputError(where, f"there is no type of vehicle {name!r}", remedy)
    return replace(usual, name=name, **settings.vehicles[name].model_dump(exclude_none=True))
