"""Point to point and transfers on Manhattan: `python -m benchmarks.patterns [midtown] [transfers]`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, print_table
from benchmarks.plans import HEADINGS, plan
from benchmarks.two_airports import write_two_airports

_GAP = 0.02
# Lines, tolerance, whether riders may change, and the time limit. The rows with 600 s have the target.
_TRANSFERS = (
    *(
        (lines, 600, allowed, limit_s)
        for lines in (10, 20, 40)
        for allowed, limit_s in (("false", 100), ("true", 600))
    ),
    (20, 300, "true", 200),
)


def midtown() -> None:
    study = AIRPORT.with_name("midtown.toml")
    plan(study, (), 0.5, 600, "--mode", "transit")  # compiles the kernel and prepares the network
    rows = [
        [f"06:00 to {end}", mode, *plan(study, [f"demand.end={end}"], _GAP, limit_s, "--mode", mode).cells()]
        for end, limit_s in (("07:00", 120), ("09:00", 600))
        for mode in ("microtransit", "transit")
    ]
    print_table(("demand", "mode", *HEADINGS), rows)


def transfers() -> None:
    rows = []
    with TemporaryDirectory() as folder:
        study = write_two_airports(Path(folder))
        plan(study, (), 0.5, 600, "--mode", "transit")  # compiles the kernel and prepares the network
        for lines, tolerance_s, allowed, limit_s in _TRANSFERS:
            settings = [
                f"lines.limit={lines}",
                f"service.fleet={lines}",
                f"service.tolerance_s={tolerance_s}",
                f"service.allow_transfers={allowed}",
            ]
            cells = plan(study, settings, _GAP, limit_s).cells()
            rows.append([str(lines), str(tolerance_s), allowed, *cells])
            print(*rows[-1], file=sys.stderr)
    print_table(("lines and fleet", "`tolerance_s`", "`allow_transfers`", *HEADINGS), rows)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (midtown, transfers)}
    for name in sys.argv[1:] or sections:
        sections[name]()
