"""Seeded results of the shuttle examples, which a change to the code's design must not move.

    python -m tests.compatibility.frozen

records them again, for when a result has been corrected on purpose. A network's are those that each release
saved for `network.toml`.
"""

import json
import tempfile
from pathlib import Path

from planner import SolveOptions, solve
from scenarios import load_study, write_example
from simulator import Simulation

FROZEN = Path(__file__).with_name("frozen.json")
EXAMPLES = ("to-hub", "from-hub", "point-to-point", "transfers")
_SHORTER = ("demand.train_days=2", "demand.test_days=1", "lines.limit=4")


def results(example, folder):
    """For each mode with lines: the plan's objective and trips, and each rider's times on the test day."""
    study = load_study(write_example(folder, example), _SHORTER)
    found = {}
    for mode in ("microtransit", "transit"):
        plan = solve(study, SolveOptions(mode=mode, gap=0.02, threads=1))
        riders = Simulation(study, plan).run(study.test[0]).riders
        found[mode] = {
            "objective": round(plan.objective, 2),
            "trips": " ".join(trip.id for trip in plan.trips),
            "rides": " ".join(f"{one.request}:{one.board_s}-{one.alight_s}" for one in riders if one.board_s),
        }
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        recorded = {example: results(example, Path(scratch, example)) for example in EXAMPLES}
    FROZEN.write_text(json.dumps(recorded, indent=1) + "\n", "utf-8")
