"""On-demand vans on MATSim's standard example, Mielec, under MATSim's own limits.

The reference figures are those that MATSim's `RunDrtExampleIT` expects; the data's README has the set-up.
One request starts where it ends, and counts against us as not served.
Ours must match them within 5% or beat them, and the exit code is 1 if they do not.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from baselines import OnDemand
from benchmarks.commands import AIRPORT, print_table
from planner.pricing.vans import Records
from scenarios import Study, load_study
from simulator.vans import VanTerms
from simulator.world.realised import RealisedDay

MIELEC = AIRPORT.parents[1] / "mielec"
MARGIN = 0.05

# Repositioning is off, since the only day to learn from is the one that is replayed.
# MATSim's drivers take no breaks.
_STUDY = """\
name = "Mielec"

[network]
nodes = {nodes}
edges = {edges}
stations = {nodes}

[demand]
train = {requests}
start = "00:00"
end = "24:00"

[service]
pattern = "point-to-point"
fleet = 10
capacity = 4
dwell_s = 60
stop_allowance_s = 60
max_wait_s = 600
max_ride_factor = 1.3
max_ride_extra_s = 400

[simulation]
pickup_window_s = 600

[handouts]
break_after_s = 172800

[rideshare]
reposition = false
"""


@dataclass(frozen=True)
class Outcome:
    """`journey_s` is the mean wait plus ride, from the request until the van reaches the destination."""

    served: int
    journey_s: float

    def matches(self, reference: "Outcome") -> bool:
        """Whether it is within `MARGIN` of the reference on both counts, or better."""
        enough = self.served >= (1 - MARGIN) * reference.served
        return enough and self.journey_s <= (1 + MARGIN) * reference.journey_s


MATSIM = Outcome(served=387, journey_s=684)


class _MatsimTerms(VanTerms):
    def rides(self, realised: RealisedDay) -> Records:
        """MATSim counts its limit from the request, and not from the boarding, to the van's arrival."""
        rides = super().rides(realised)
        rides["max_ride_s"] += self.study.settings.service.dwell_s  # here riders alight after the dwell
        rides["alight_to_s"] = realised.day.time_s + rides["max_ride_s"]
        return rides


class _MatsimVans(OnDemand):
    @cached_property
    def terms(self) -> VanTerms:
        usual = OnDemand(self.study).terms
        return _MatsimTerms(self.study, usual.zone, usual.shifts)


def read_study(data: Path = MIELEC) -> Study:
    """The example as a study, whose one day is its training day."""
    tables = {name: json.dumps(str(data / f"{name}.csv")) for name in ("nodes", "edges", "requests")}
    with TemporaryDirectory() as folder:
        path = Path(folder) / "study.toml"
        path.write_text(_STUDY.format(**tables), "utf-8")
        return load_study(path)


def measure(study: Study) -> Outcome:
    """Replay the day, answering each request as it is made."""
    day = study.train[0]
    dwell_s = study.settings.service.dwell_s
    riders = zip(_MatsimVans(study).run(day).riders, day.time_s.tolist(), strict=True)
    journeys_s = [
        rider.alight_s - dwell_s - asked_s for rider, asked_s in riders if rider.alight_s is not None
    ]
    return Outcome(len(journeys_s), fmean(journeys_s))


def main() -> None:
    study = read_study()
    ours = measure(study)
    rows = [
        (name, str(one.served), f"{one.journey_s:.0f}") for name, one in (("mind", ours), ("MATSim", MATSIM))
    ]
    print_table(("simulator", "served, of 388", "mean wait plus ride, s"), rows)
    if not ours.matches(MATSIM):
        raise SystemExit(f"This is more than {MARGIN:.0%} worse than MATSim.")
