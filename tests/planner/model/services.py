"""Seeded small networks with what real feeds and real riders add."""

from dataclasses import replace

import numpy as np
import shapely

from scenarios.service import RequestStop, Service, Shift, Zone, vehicle_type
from scenarios.service.modes import running, todays_lines
from scenarios.service.today import TransferRule
from tests.planner.cases import varied_network
from tests.towns import with_settings


def with_choice(study, seed):
    """Riders with tolerances, of whom a third never book."""
    random = np.random.default_rng([seed, 2])

    def drawn(day):
        return replace(
            day, tolerance_s=random.exponential(2400, len(day)), never_books=random.random(len(day)) < 0.3
        )

    study = with_settings(study, "choice.booking_s=120", "choice.change_s=200", "choice.walk_weight=1.5")
    return replace(study, train=tuple(map(drawn, study.train)), test=tuple(map(drawn, study.test)))


def with_feed_details(study, seed):
    """Today's lines with stops on request of each kind, time standing at stops, and rules for changes."""
    random = np.random.default_rng([seed, 3])
    lines = []
    for line in study.today.lines:
        asked = []
        for after, (here, there) in enumerate(zip(line.stops, line.stops[1:], strict=False)):
            nearest = np.argsort(study.hop_s[here] + study.hop_s[:, there])[2:4].tolist()
            for station in nearest[: random.integers(3)]:
                kind = str(random.choice(["stop", "flag", "zone"]))
                time_s = int(random.integers(line.times_s[after], line.times_s[after + 1] + 1))
                asked.append(
                    RequestStop(station, after, kind, time_s, time_s + 60 if kind == "zone" else None)
                )
        standing_s = np.diff(line.times_s, prepend=0) * random.choice([0, 0, 0.3], len(line.stops))
        arrivals_s = (*(line.times_s - standing_s.astype(int)).tolist()[:-1], line.times_s[-1])
        lines.append(replace(line, on_request=tuple(asked), arrivals_s=arrivals_s))
    stations = sorted({stop for line in lines for stop in line.stops})
    rules = [TransferRule(one, one, min_s=(0, 0, 150, None)[random.integers(4)]) for one in stations]
    today = replace(study.today, lines=tuple(lines), transfers=tuple(rules))
    return replace(study, lines=today.lines, today=today)


def mixed_network(seed, *, further_lines=False, vans=0, **rules):
    """A study with a service `mix`, in which some of today's lines deviate. Every other has `[choice]`.

    With `further_lines`, only the first keeps its trips, and those of the others are to be chosen. Any `vans`
    serve the west of the town.
    """
    study = with_feed_details(varied_network(seed, "today", **rules), seed)
    study = with_choice(study, seed) if seed % 2 else study
    deviates = np.random.default_rng([seed, 4]).random(len(study.lines)) < 0.4
    kept = dict(enumerate(deviates.tolist()[: 1 if further_lines else None]))
    lines = todays_lines(study.settings, study.today, kept)
    lines += tuple(
        running(study.settings, study.lines[at], deviates=bool(deviates[at]))
        for at in range(len(kept), len(deviates))
    )
    demand = study.settings.demand
    shifts = (Shift(demand.start, demand.end, vans),)
    west = Zone("west", vehicle_type(study.settings), shifts, shapely.box(-500, -500, 620, 1000))
    return study.with_service(Service("mix", "A mix", lines, (west,) if vans else ()))
