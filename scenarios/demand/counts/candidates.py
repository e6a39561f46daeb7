"""Many requests that today's timetable would carry, each weighted by how likely it is before any count."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from scenarios.arrays import Bools, Floats, Ints, round_up
from scenarios.day import Day
from scenarios.demand.choice import walking_loss_s
from scenarios.demand.counts.calls import Calls, changes_between
from scenarios.demand.counts.doors import Doors
from scenarios.demand.counts.journeys import BestJourneysToday, JourneyFinder
from scenarios.demand.counts.margins import Margin
from scenarios.demand.placing import Requests, place_requests
from scenarios.demand.synthetic.gravity import GRAVITY
from scenarios.roads.network import Network
from scenarios.roads.router import WALK_CIRCUITY
from scenarios.settings import ChoiceSettings, Settings


@dataclass(frozen=True)
class TravelHabits:
    """Assumptions about who rides where, which come from no survey. The counts overrule them."""

    homeward_hours: tuple[float, float] = (7, 17)  # between these, ever more trips lead home
    homeward_shares: tuple[float, float] = (0.1, 0.9)
    short_trip: float = 0.02  # how likely a trip of a few hundred metres is, against a longer one
    better_on_foot: float = 0.2  # and one that feels longer than walking
    most_changing: float = 0.2  # share of riders; people tend to live and work along one route


HABITS = TravelHabits()
DESTINATIONS_TRIED = 6
LATE_BUS_S = 30
UNSURE_WEIGHT = 0.2
Door = tuple[Ints, Ints]  # stations, and one of the doors of each


@dataclass(frozen=True, eq=False)
class CandidateRiders:
    """Requests with their journeys today. Only the ratios of their weights matter until they are fitted."""

    requests: Day
    journeys: BestJourneysToday
    weight: Floats

    def take(self, rows: Ints) -> "CandidateRiders":
        """Some of them, in the order given."""
        return CandidateRiders(self.requests.take(rows), self.journeys.take(rows), self.weight[rows])


@dataclass(frozen=True, eq=False)
class CandidateSampler:
    """Draws a call, a door near it, a time in the gap before it, and then a door to go to."""

    settings: Settings
    network: Network
    calls: Calls
    doors: Doors
    finder: JourneyFinder

    def sample(self, count: int, counts: Margin, random: Generator) -> CandidateRiders:
        """Those of `count` requests that have a journey.

        Half go anywhere, which tells how many riders would change bus. The others stay on the trip that
        they were drawn for, so that even a stop near the end of a line has enough to fit its count.
        """
        calls = self.calls
        doors = self.doors
        gap_s = calls.gaps_s(self.settings.service.max_wait_s)
        likelihood = doors.activity[calls.station] * gap_s * calls.open_to_requests(self.settings)
        chance = _chance(likelihood, counts)
        call = random.choice(len(chance), count, p=chance)
        origin = calls.station[call], random.integers(doors.each, size=count)
        walk_m = WALK_CIRCUITY * _apart_m(doors.xy[origin], self.network.station_xy[calls.station[call]])
        early_s = walk_m / self.settings.service.walk_speed_mps + random.random(count) * gap_s[call]
        time_s = calls.depart_s[call] - round_up(early_s)
        stays = random.random(count) < 0.5
        destination, draw = self._destinations(call, origin, time_s, stays, random)
        weight = likelihood[call] / chance[call] * draw
        requests = Requests.of_single_riders(time_s, doors.xy[origin], doors.xy[destination])
        day = place_requests(self.settings, self.network, requests)
        journeys = self.finder.best(day)
        demand = self.settings.demand
        usable = journeys.found & (day.origin.node != day.destination.node) & ~(stays & journeys.changes)
        rows = np.flatnonzero(usable & (demand.start <= time_s) & (time_s < demand.end))
        found = CandidateRiders(day, journeys, weight).take(rows)
        weight = found.weight * self._by_appeal(found) * self._by_sureness(found)
        return replace(found, weight=_blended(weight, stays[rows], found.journeys.changes))

    def _destinations(
        self, call: Ints, origin: Door, time_s: Ints, stays: Bools, random: Generator
    ) -> tuple[Door, Floats]:
        """A door for each request, chosen among several by how much each draws it, and their mean draw.

        Choosing keeps the weights even, so that few riders of a day are drawn twice.
        """
        calls = self.calls
        doors = self.doors
        shape = (DESTINATIONS_TRIED, len(call))
        later_calls = calls.last_of_trip[call] - call
        on_trip = calls.station[call + 1 + random.integers(later_calls, size=shape)]
        anywhere = random.choice(doors.stops, shape, p=doors.activity[doors.stops] / doors.activity.sum())
        station = np.where(stays, on_trip, anywhere)
        door = random.integers(doors.each, size=shape)
        draw = (
            np.where(stays, later_calls * doors.activity[station], 1)
            * _by_distance(_apart_m(doors.xy[origin], doors.xy[station, door]))
            * _by_purpose(time_s, doors.home_share[origin], doors.home_share[station, door])
        )
        # The best of utilities with Gumbel noise is a choice in proportion to exp(utility).
        chosen = (np.log(draw) + random.gumbel(size=shape)).argmax(axis=0), np.arange(len(call))
        return (station[chosen], door[chosen]), draw.mean(axis=0)

    def _by_sureness(self, found: CandidateRiders) -> Floats:
        """Those who would change if a bus ran a little late weigh less, or replays would miss the counts."""
        changes = changes_between(self.calls, self.settings, self.network, LATE_BUS_S)
        tempted = JourneyFinder(self.settings, self.calls, changes).best(found.requests).changes
        return np.where(tempted & ~found.journeys.changes, UNSURE_WEIGHT, 1.0)

    def _by_appeal(self, found: CandidateRiders) -> Floats:
        """The share who would accept each journey. Its wait is left out, to keep the times even."""
        choice = self.settings.choice or ChoiceSettings()
        loss_s = found.journeys.loss_s - choice.wait_weight * found.journeys.wait_s
        on_foot_s = walking_loss_s(choice, found.requests, self.settings.service.walk_speed_mps)
        accepting = np.exp(-np.clip(loss_s / choice.mean_tolerance_s, 0, 10))
        return np.asarray(accepting * np.where(loss_s > on_foot_s, HABITS.better_on_foot, 1))


def _chance(likelihood: Floats, counts: Margin) -> Floats:
    """How often each call is drawn: half the time by its likelihood alone, and half by the counts too."""
    counted = np.flatnonzero(counts.cell >= 0)
    cell = counts.cell[counted]
    in_cell = np.bincount(cell, likelihood[counted], len(counts.value))
    expected = np.zeros(len(likelihood))
    expected[counted] = likelihood[counted] * (counts.value / np.where(in_cell > 0, in_cell, 1))[cell]
    chance = likelihood / likelihood.sum() + expected / (expected.sum() or 1)
    return np.asarray(chance / chance.sum())


def _apart_m(xy: Floats, other_xy: Floats) -> Floats:
    return np.asarray(np.linalg.norm(xy - other_xy, axis=-1))


def _by_distance(apart_m: Floats) -> Floats:
    return np.asarray(
        np.exp(-apart_m / GRAVITY.decay_m) * np.where(apart_m < GRAVITY.walked_m, HABITS.short_trip, 1)
    )


def _by_purpose(time_s: Ints, from_home: Floats, to_home: Floats) -> Floats:
    """Trips lead from homes to destinations in the morning, and back later. None is ruled out."""
    homeward = np.interp(time_s / 3600, HABITS.homeward_hours, HABITS.homeward_shares)
    return np.asarray(
        (1 - homeward) * from_home * (1 - to_home) + homeward * (1 - from_home) * to_home + 0.01
    )


def _blended(weight: Floats, stays: Bools, changes: Bools) -> Floats:
    """Weights under which both halves together change bus as often as the half that goes anywhere."""
    direct_anywhere = ~stays & ~changes
    if not direct_anywhere.any() or not stays.any():
        return weight
    alike = np.where(stays, weight * weight[direct_anywhere].mean() / weight[stays].mean(), weight)
    return np.asarray(alike * np.where(changes, (~changes).sum() / direct_anywhere.sum(), 1))
