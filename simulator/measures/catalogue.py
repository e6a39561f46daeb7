"""What each measure is called, and how to read it."""

from dataclasses import dataclass, replace
from typing import Literal

from simulator.records import Reason

Unit = Literal["count", "fraction", "ratio", "s", "h", "km", "kg", "money"]

REFUSED_FOR = "refused:"
DISTRICT_REQUESTS = "district_requests:"
DISTRICT_COVERAGE = "district_coverage:"
DISTRICT_REACH = "district_reach:"
DISTRICT_LOST = "district_lost:"  # which only a comparison with today gives
TYPE_VEHICLES = "vehicles:"
TYPE_HOURS = "vehicle_hours:"
TYPE_COST = "cost:"


@dataclass(frozen=True)
class Measure:
    """A mean or a ratio names its denominator in `per`, so that days can be pooled as a ratio of totals.

    It names its numerator in `of` too, where a day can add to that and not to the denominator.
    A `fraction` lies between 0 and 1. Only a `signed` measure can be negative.
    """

    name: str
    label: str
    unit: Unit
    better: Literal["higher", "lower"] | None = None
    per: str | None = None
    signed: bool = False
    of: str | None = None


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("requests", "Requests", "count"),
        Measure("served", "Requests served", "count", "higher"),
        Measure("coverage", "Coverage", "fraction", "higher", "requests"),
        Measure("served_in_time", "Requests served in time", "count", "higher"),
        Measure("in_time_share", "Share served in time", "fraction", "higher", "requests"),
        Measure("punctuality", "Journeys within the riders' limits", "fraction", "higher", "served"),
        Measure("todays_riders", "Today's riders", "count"),
        Measure("todays_riders_served", "Today's riders served", "count", "higher"),
        Measure("todays_riders_kept", "Today's riders kept", "fraction", "higher", "todays_riders"),
        Measure("new_riders", "New riders", "count", "higher"),
        Measure("riders", "Riders carried", "count", "higher"),
        Measure("boardings", "Boardings", "count"),
        Measure("refused", "Requests refused", "count", "lower"),
        Measure("declined", "Offers declined", "count", "lower"),
        Measure("cancelled", "Cancellations", "count"),
        Measure("no_show", "No-shows", "count"),
        Measure("stranded", "Requests stranded", "count", "lower"),
        Measure("travelling", "Requests that meant to travel", "count"),
        Measure("travelling_coverage", "Coverage of those travelling", "fraction", "higher", "travelling"),
        Measure("connections", "Connections needed", "count"),
        Measure("held_connections", "Connections held for a late feeder", "count", "lower"),
        Measure("missed_connections", "Connections missed", "count", "lower"),
        Measure("walk_s", "Walk", "s", "lower", "riders"),
        Measure("wait_s", "Wait", "s", "lower", "riders"),
        Measure("wait_median_s", "Median wait", "s", "lower", "riders"),
        Measure("wait_p90_s", "90th percentile wait", "s", "lower", "riders"),
        Measure("detour", "Detour ratio", "ratio", "lower", "riders"),
        Measure("delay_s", "Delay", "s", None, "riders", signed=True),
        Measure("late_s", "Arrival after the time wanted", "s", "lower", "riders"),
        Measure("early_s", "Arrival before the time wanted", "s", "lower", "riders"),
        Measure("time_lost_s", "Time lost against driving", "s", "lower", "riders", signed=True),
        Measure("slower_than_walking", "Journeys slower than walking", "fraction", "lower", "served"),
        Measure("pickups", "Pickups", "count"),
        Measure("pickups_in_window", "Pickups inside their window", "fraction", "higher", "pickups"),
        Measure("checkpoints", "Checkpoint calls", "count"),
        Measure("checkpoints_on_time", "Checkpoints on time", "fraction", "higher", "checkpoints"),
        Measure("breakdowns", "Breakdowns", "count", "lower"),
        Measure("cancelled_trips", "Trips cancelled or cut short", "count", "lower"),
        Measure("vehicles", "Vehicles used", "count"),
        Measure("trips", "Trips run", "count"),
        Measure("seats_offered", "Seats offered", "count"),
        Measure("load", "Boardings per trip", "ratio", "higher", "trips"),
        Measure("utilisation", "Boardings per seat offered", "ratio", "higher", "seats_offered"),
        Measure("occupancy", "Riders on board, on average", "ratio", "higher", "internal_km"),
        Measure("revenue_km", "Revenue distance", "km"),
        Measure("empty_km", "Empty distance", "km", "lower"),
        Measure("internal_km", "Fleet distance", "km", "lower"),
        Measure("external_km", "Taxi distance", "km", "lower"),
        Measure("total_km", "Total distance", "km", "lower"),
        Measure("revenue_hours", "Revenue hours", "h"),
        Measure("empty_hours", "Empty hours", "h", "lower"),
        Measure("vehicle_hours", "Vehicle hours", "h", "lower"),
        Measure("riders_per_revenue_hour", "Riders per revenue hour", "ratio", "higher", "revenue_hours"),
        Measure(
            "boardings_per_revenue_hour", "Boardings per revenue hour", "ratio", "higher", "revenue_hours"
        ),
        Measure("ntd_revenue_hours", "Revenue hours, as the NTD counts them", "h"),
        Measure(
            "boardings_per_ntd_hour", "Boardings per NTD revenue hour", "ratio", "higher", "ntd_revenue_hours"
        ),
        Measure("off_map_hours", "Hours beyond the map", "h"),
        Measure("off_map_km", "Distance beyond the map", "km"),
        Measure("cost", "Operating cost", "money", "lower"),
        Measure("cost_per_rider", "Cost per rider", "money", "lower", "riders", of="cost"),
        Measure("paratransit_cost", "Paratransit, within that cost", "money", "lower"),
        Measure("fares", "Fares", "money", "higher"),
        Measure("net_cost", "Cost less fares", "money", "lower", signed=True),
        Measure("days_a_year", "Days of service in a year", "count"),
        Measure("annual_cost", "Cost of a year", "money", "lower"),
        Measure("annual_net_cost", "Cost of a year, less fares", "money", "lower", signed=True),
        Measure("fleet_co2_kg", "CO2 of the fleet", "kg", "lower"),
        Measure("co2_kg", "CO2 of the fleet and taxis", "kg", "lower"),
        Measure("trip_options", "Trip options within a short walk", "ratio", "higher"),
        Measure("places_with_trips", "Places with a trip option", "fraction", "higher"),
        *(
            Measure(REFUSED_FOR + reason, f"Refused: {reason.replace('-', ' ')}", "count", "lower")
            for reason in Reason
        ),
    )
}


def describe(name: str) -> Measure:
    """Look up a measure.

    Args:
        name: Any measure's, a district's or a vehicle type's included.

    Returns:
        Its label, its unit and how it pools.

    Raises:
        KeyError: If there is none of that name.
    """
    for prefix in (TYPE_VEHICLES, TYPE_HOURS, TYPE_COST):
        if name.startswith(prefix):
            whole = MEASURES[prefix.removesuffix(":")]
            return replace(whole, name=name, label=f"{whole.label}: {name.removeprefix(prefix)}")
    if name.startswith(DISTRICT_REACH):
        return Measure(
            name, f"People within reach in {name.removeprefix(DISTRICT_REACH)}", "fraction", "higher"
        )
    if name.startswith(DISTRICT_REQUESTS):
        return Measure(name, f"Requests in {name.removeprefix(DISTRICT_REQUESTS)}", "count")
    if name.startswith(DISTRICT_COVERAGE):
        district = name.removeprefix(DISTRICT_COVERAGE)
        return Measure(name, f"Coverage in {district}", "fraction", "higher", DISTRICT_REQUESTS + district)
    return MEASURES[name]
