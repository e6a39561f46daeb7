"""Point to point and transfers on Manhattan, and whole networks."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import MIDDLEBURY, MIDTOWN, print_table, run_mind
from benchmarks.plans import HEADINGS, plan
from benchmarks.two_airports import write_two_airports

_GAP = 0.02
_LIMIT_S = 40


def midtown() -> None:
    rows = [
        [
            f"06:00 to {end}",
            mode,
            *plan(MIDTOWN, [f"demand.end={end}"], _GAP, _LIMIT_S, "--mode", mode).cells(),
        ]
        for end in ("07:00", "09:00")
        for mode in ("microtransit", "transit")
    ]
    print_table(("demand", "mode", *HEADINGS), rows)


def transfers() -> None:
    rows = []
    with TemporaryDirectory() as folder:
        study = write_two_airports(Path(folder))
        for lines in (10, 20):
            for allowed in ("false", "true"):
                settings = [
                    f"lines.limit={lines}",
                    f"service.fleet={lines}",
                    "service.tolerance_s=600",
                    f"service.allow_transfers={allowed}",
                ]
                rows.append([str(lines), allowed, *plan(study, settings, _GAP, _LIMIT_S).cells()])
    print_table(("lines and fleet", "`allow_transfers`", *HEADINGS), rows)


def networks() -> None:
    """The bounds of whole networks, with no limits given."""
    routes_as_lines = ["lines.gtfs=../real/addisoncounty-vt-us-gtfs.zip", 'lines.routes=["MSB"]']
    with TemporaryDirectory() as folder:
        example = Path(folder) / "example" / "study.toml"
        run_mind("init", "--example=network", str(example.parent))
        cases = {
            "Middlebury, today's trips with deviations": (MIDDLEBURY, []),
            "Middlebury, its routes with headways to choose": (MIDDLEBURY, routes_as_lines),
            "the `network` example": (example, []),
            "the same, its routes with headways to choose": (example, ["lines.gtfs=feed"]),
            "the same, six generated routes and five buses": (example, ["lines.count=6", "service.fleet=5"]),
        }
        rows = [[name, *plan(study, settings, None, 0).cells()] for name, (study, settings) in cases.items()]
    print_table(("plan", *HEADINGS), rows)
