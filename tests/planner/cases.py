"""Seeded small studies that between them use every rule."""

from dataclasses import replace

import numpy as np

from scenarios.settings.base import clock_seconds, clock_text
from tests.towns import small_study, with_settings

PATTERNS = ("to-hub", "from-hub", "point-to-point", "transfers")
NETWORKS = ("network", "today")
NETWORK_MODES = [
    ("network", "microtransit"),
    ("network", "transit"),
    ("today", "microtransit"),
    ("today", "today"),
]
_CHOICES = {
    "max_skip": (0, 0, 1, 2),
    "boarding": ("any-leg", "any-leg", "nearest-leg"),
    "dwell_s": (0, 10, 25),
    "time_step_s": (1, 1, 30),
    "max_deviations_per_trip": (None, None, 0, 1, 2),
    "capacity": (2, 3, 4),
    "wheelchair_places": (0, 1, 1, 2),
    "fleet": (1, 2, 3),
    "fleet_rule": ("round-trip", "in-service"),
    "layover_s": (0, 60),
    "max_wait_s": (90, 300),
    "max_transfer_s": (120, 600),
    "transit_slack": (None, 1.2),
    "load_factor": (1.0, 1.0, 1.0, 0.4),
}
# Riders change only where their own hub's line is out of reach.
_SUITED = {
    "point-to-point": {"requests": 5},
    "transfers": {"requests": 12, "max_walk_m": 110, "max_deviation_m": 150, "fleet": 3},
}
_WEIGHTS = {
    "reward": (10000, 10000, 900),
    "walk": (1, 2),
    "wait": (1, 0.5),
    "detour": (1, 6),
    "delay": (1, 2),
}
_NETWORK_CHOICES = {
    "stops": ("all", "all", "checkpoints"),
    "timetable": ("clock-face", "free"),
    "max_skip": (0, 1),
    "dwell_s": (0, 10, 25),
    "slack": (1.6, 2.5, 3.5),
    "time_step_s": (1, 1, 30),
    "max_deviations_per_trip": (None, None, None, 1),
    "capacity": (3, 4),
    "wheelchair_places": (1, 2),
    "fleet": (2, 3),
    "fleet_rule": ("round-trip", "round-trip", "in-service"),
    "layover_s": (0, 60),
    "max_transfer_s": (200, 600),
    "transfer_walk_m": (0, 150, 150),
    "max_ride_extra_s": (300, 600, 1200),
    "max_walk_m": (110, 110, 240),
    "max_wait_s": (300, 900),
    "max_lines": (None, None, 1),
    "periods": ((), (), ("07:05",)),
}


def varied_network(seed, pattern="network", **fixed):
    """A small network whose rules, weights and depot vary with the seed."""
    random = np.random.default_rng([seed, NETWORKS.index(pattern)])
    overrides = [f"objective.{key}={value}" for key, value in _drawn(random, _WEIGHTS).items()]
    rules = (
        {"requests": 4, "headways_min": [10, 20], "tolerance_s": 600}
        | _drawn(random, _NETWORK_CHOICES)
        | fixed
    )
    rules["headway_s"] = 300 if rules["timetable"] == "clock-face" else 420
    study = small_study(seed, pattern, overrides=overrides, **rules)
    return replace(study, network=replace(study.network, depot=(None, 0)[random.integers(2)]))


_EXTREMES = {
    "slack": (1.0, 1.6, 10.0),
    "stop_allowance_s": (25, 300),
    "dwell_s": (0, 25),
    "max_deviation_m": (0, 320, 50_000),
    "max_wait_s": (0, 300, 86_400),
    "max_walk_m": (70, 300, 5000),
    "tolerance_s": (0, 240, 3600),
    "stations": (9, 15, 45),
    "capacity": (1, 4, 200),
    "max_skip": (0, 0, 3),
    "stops": ("all", "checkpoints"),
    "timetable": ("free", "free", "clock-face"),
    "max_transfer_s": (0, 600, 86_400),
}


def extreme_study(seed, pattern):
    """A small town in which each rule is as tight or as loose as it can be, or ordinary."""
    random = np.random.default_rng([seed, (*PATTERNS, *NETWORKS).index(pattern), 1])
    rules = {"headway_s": 600, "headways_min": [10]} | _drawn(random, _EXTREMES)
    # Early enough for the slowest line to arrive in time.
    stop_s = 35 * rules["slack"] + rules["stop_allowance_s"]
    lead_s = 600 * int(1 + (rules["stations"] / 3 + 1) * stop_s // 600) * (pattern not in NETWORKS)
    rules["first_departure"] = clock_text(clock_seconds("06:50") - lead_s)
    return small_study(seed, pattern, days=1, requests=10, **rules)


def _drawn(random, choices):
    return {key: values[random.integers(len(values))] for key, values in choices.items()}


def varied_study(seed, pattern, **fixed):
    """A small town whose rules, weights, capacities and forced trips all vary with the seed."""
    random = np.random.default_rng([seed, PATTERNS.index(pattern)])
    overrides = [f"objective.{key}={value}" for key, value in _drawn(random, _WEIGHTS).items()]
    overrides.append(f"demand.walk_from={random.choice(['origin', 'nearest-station'])}")
    study = small_study(
        seed, pattern, overrides=overrides, **(_drawn(random, _CHOICES) | _SUITED.get(pattern, {}) | fixed)
    )
    weights = random.dirichlet([3] * len(study.train))
    first, *others = study.lines
    study = replace(
        study,
        lines=(replace(first, capacity=first.capacity + int(random.integers(2))), *others),
        train=tuple(
            replace(day, weight=float(weight)) for day, weight in zip(study.train, weights, strict=True)
        ),
    )
    forced = ["service.forbid_trips=['L2@07:00']", "service.require_trips=['L1@06:55']"]
    may_force = study.settings.service.load_factor == 1
    return with_settings(study, *(rule for rule in forced if random.random() < 0.25 and may_force))
