"""Trips between the homes and the destinations on a map, by a production-constrained gravity model."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from scenarios.arrays import Floats, Ints
from scenarios.demand.synthetic.map_places import MapPlaces, read_map_places
from scenarios.demand.synthetic.service_area import service_area
from scenarios.errors import InputError
from scenarios.findings import Findings
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.settings import Settings

HOMES = 2
DRAW = 3  # columns of `MapPlaces`


@dataclass(frozen=True)
class GravityRules:
    """The model's assumptions, and when a map is too bare for its buildings to be used."""

    decay_m: float = 4000  # each such distance makes a destination e times less likely
    walked_m: float = 500  # nobody asks for a ride to somewhere nearer
    visit_share: float = 0.1  # of the draw that is other people's homes
    candidates: int = 50  # destinations sampled for each trip, among which it chooses
    least_mapped_per_street: float = 0.02  # with fewer, the map is taken for an extract of roads alone
    covered_m: float = 250  # a street is covered if a mapped home is so near
    least_covered: float = 0.5  # share of the streets, below which the buildings are called patchy


GRAVITY = GravityRules()


@dataclass(frozen=True, eq=False)
class GravityEnds:
    """Homes in proportion to households; destinations to their draw, less so the further they are."""

    home_xy: Floats
    households: Floats
    destination_xy: Floats
    attraction: Floats
    hubs: tuple[int, ...]
    zone_count: int = 0
    commutes: bool = False

    def draw(self, random: Generator, levels: Floats, count: int) -> tuple[Floats, Floats | Ints]:
        home = random.choice(self.home_xy, count, p=self.households / self.households.sum())
        if self.hubs:
            return home, random.choice(self.hubs, count)
        shape = (count, GRAVITY.candidates)
        candidates = random.choice(self.destination_xy, shape, p=self.attraction / self.attraction.sum())
        away_m = np.linalg.norm(candidates - home[:, None], axis=2)
        # The best of utilities with Gumbel noise is a choice in proportion to exp(utility).
        utility = -away_m / GRAVITY.decay_m - 100 * (away_m < GRAVITY.walked_m) + random.gumbel(size=shape)
        return home, candidates[np.arange(count), utility.argmax(axis=1)]


def map_ends(settings: Settings, streets_only: bool, network: Network, findings: Findings) -> GravityEnds:
    """The homes and destinations in the service area. The streets stand in for what the map lacks."""
    roads = settings.network.roads
    name = str(roads or settings.network.edges)
    places = read_map_places(findings.path(roads) if roads else None, network)
    remedy = "Put network.area or demand.synthetic.centre over the town, or give demand.synthetic.zones"
    if not len(places.mapped) + len(places.streets):
        raise InputError(name, "it shows no home or residential street", remedy)
    bare = places.mapped_per_street < GRAVITY.least_mapped_per_street
    mapped, streets = _in_area(places, streets_only or bare, settings, network, findings)
    sources = [mapped if mapped[:, column].any() else streets for column in (HOMES, DRAW)]
    homes, destinations = (
        rows[rows[:, column] > 0] for rows, column in zip(sources, (HOMES, DRAW), strict=True)
    )
    if not len(homes):
        raise InputError(name, "it shows no home or residential street in the service area", remedy)
    guessed = [kind for kind, rows in zip(("homes", "destinations"), sources, strict=True) if rows is streets]
    if guessed and not streets_only:
        findings.warn(
            f"{name} shows next to no buildings, land use or amenities for {' and '.join(guessed)}, "
            "so synthetic demand guesses them from the streets. Use a full OpenStreetMap extract, or give "
            "demand.synthetic.zones or demand.synthetic.flows."
        )
    if sources[0] is mapped:
        _warn_if_patchy(name, homes, streets, findings)
    visits = homes[:, HOMES] / homes[:, HOMES].sum() * GRAVITY.visit_share
    others = destinations[:, DRAW] / destinations[:, DRAW].sum() * (1 - GRAVITY.visit_share)
    destination_xy = np.vstack([homes[:, :2], destinations[:, :2]])
    return GravityEnds(
        homes[:, :2], homes[:, HOMES], destination_xy, np.concatenate([visits, others]), network.hubs
    )


def _in_area(
    places: MapPlaces, streets_only: bool, settings: Settings, network: Network, findings: Findings
) -> tuple[Floats, Floats]:
    """The mapped places and the streets' places that are in the service area, and near a usable road."""
    mapped = places.mapped[: 0 if streets_only and len(places.streets) else None]
    busy = mapped if len(mapped) else places.streets
    weight = (busy[:, HOMES:] / np.maximum(busy[:, HOMES:].sum(axis=0), 1e-9)).sum(axis=1)
    area = service_area(settings, network, busy[:, :2], weight, findings)
    findings.understand("Demand", f"synthetic homes and destinations lie {area.words}")

    def inside(rows: Floats) -> Floats:
        rows = rows[area.contains(rows[:, :2])] if len(rows) else rows
        away_m = network.router.stopping_node(rows[:, :2])[1] if len(rows) else np.zeros(0)
        return rows[away_m <= settings.demand.max_snap_m]

    return inside(mapped), inside(places.streets)


def _warn_if_patchy(name: str, homes: Floats, streets: Floats, findings: Findings) -> None:
    if streets[:, HOMES].any():
        near = nearest(streets[:, :2], homes[:, :2])[1] <= GRAVITY.covered_m
        if (share := np.average(near, weights=streets[:, HOMES])) < GRAVITY.least_covered:
            findings.warn(
                f"{name} shows homes along only {share:.0%} of the residential streets, and synthetic "
                "riders live only there. If people live on the others too, set "
                'demand.synthetic.places = "streets".'
            )
