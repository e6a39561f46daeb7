"""A sweep on one worker and on two, and tuning the demo town from a timetable without slack."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, print_table, run_mind
from scenarios import write_example

SWEEP = (
    *("sweep", str(AIRPORT), "--gap=0.01", "--replications=4"),
    *("--set=lines.limit=10", "--set=demand.end=08:00", "--set=simulation.traffic_link_cv=0.15"),
    *("--vary=service.fleet=6,8,10", "--vary=service.slack=1.1,1.3"),
)
NO_SLACK = ("--set=service.slack=1.0", "--set=service.stop_allowance_s=20")
# The demo's own disruptions are mild: under them alone, its short trips are on time even without slack.
RUSH_HOUR = "--set=simulation.traffic_by_hour={7 = 1.7, 8 = 1.7}"


def speed() -> None:
    rows = []
    tables = set()
    with TemporaryDirectory() as folder:
        for name, count in (
            ("one worker", 1),
            ("two workers", 2),
            ("the same again, from its saved runs", 2),
        ):
            out = Path(folder) / str(count)
            rows.append((name, f"{run_mind(*SWEEP, f'--workers={count}', '--out', str(out)).seconds:.1f}"))
            tables.add((out / "sweep.csv").read_bytes())
    print_table(("sweep", "seconds"), rows)
    if len(tables) > 1:
        raise SystemExit("The sweep's table depends on the number of workers.")


def tuning() -> None:
    with TemporaryDirectory() as folder:
        study = write_example(Path(folder) / "town")
        out = Path(folder) / "tuned"
        run = run_mind("tune", str(study), *NO_SLACK, RUSH_HOUR, "--out", str(out))
        result = json.loads((out / "tuning.json").read_text("utf-8"))
        rows = []
    for name, point in (("no slack", result["original"]), ("tuned", result["tuned"])):
        metrics = point["summary"]["modes"]["microtransit"]
        on_time = "{mean:.1%} ({low:.1%} to {high:.1%})".format(**metrics["checkpoints_on_time"])
        rows.append((name, *map(str, point["values"].values()), on_time, f"{metrics['riders']['mean']:.1f}"))
    keys = [key.removeprefix("service.") for key in result["tuned"]["values"]]
    print_table(("demo town in a rush hour, test days", *keys, "on time (goal: 90%)", "riders"), rows)
    print(f"{len(result['candidates'])} candidates in {run.seconds:.0f} s.")
