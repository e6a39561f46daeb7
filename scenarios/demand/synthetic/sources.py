"""Choosing what synthetic trips are drawn from."""

from scenarios.demand.synthetic.days import TripEnds, return_share
from scenarios.demand.synthetic.flows import read_flows
from scenarios.demand.synthetic.gravity import map_ends
from scenarios.demand.synthetic.zones import ZoneEnds, read_zones
from scenarios.errors import InputError
from scenarios.findings import Findings
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.settings.demand import Synthetic


def draws_from_map(settings: Settings, recipe: Synthetic) -> bool:
    """Whether homes and destinations come from what the map shows."""
    if recipe.zones or recipe.flows or recipe.places == "uniform":
        return False
    asked = recipe.places is not None or recipe.centre is not None
    if settings.network.matrix is None:
        return asked or settings.service.pattern == "network"
    if asked:
        remedy = "Set network.roads to one, or give demand.synthetic.zones or demand.synthetic.flows"
        raise InputError("[demand.synthetic]", "places and centre need a map", remedy)
    return False


def trip_ends(settings: Settings, recipe: Synthetic, network: Network, findings: Findings) -> TripEnds:
    """The source that the study names or implies. `findings` is told which it is."""
    source = recipe.flows or recipe.zones or "the streets near stations"
    from_map = draws_from_map(settings, recipe)
    findings.understand(
        "Demand", f"synthetic, from {'the map' if from_map else source} with seed {recipe.seed}"
    )
    if share := return_share(settings, recipe):
        findings.understand("Demand", f"{share:.0%} of the synthetic trips from home have a return")
    elif recipe.return_share:
        pattern = settings.service.pattern
        findings.warn(f"Lines of the {pattern} pattern run one way, so no synthetic trip has a return.")
    if recipe.flows is not None:
        return read_flows(recipe.flows, recipe.zones, settings, network, findings)
    if from_map:
        return map_ends(settings, recipe.places == "streets", network, findings)
    if recipe.zones is None and recipe.places is None and network.from_openstreetmap:
        findings.understand(
            "Assumed", 'riders live on all streets alike, unless demand.synthetic.places = "buildings"'
        )
    return ZoneEnds(read_zones(recipe.zones, settings.demand, network, findings), network)
