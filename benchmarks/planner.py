"""The planner on Manhattan's trips to the airport."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from benchmarks.commands import AIRPORT, print_table
from benchmarks.plans import HEADINGS, Planned, plan

_PILOT = (
    "service.capacity=20",
    "service.max_deviation_m=1200",
    "service.max_walk_m=420",
    "service.tolerance_s=600",
)


@dataclass(frozen=True)
class Size:
    lines: int
    fleet: int
    days: int
    hours: int
    changes: tuple[str, ...] = ()

    @property
    def settings(self) -> list[str]:
        sizes = f"lines.limit={self.lines} service.fleet={self.fleet} demand.train_days={self.days}"
        return [*sizes.split(), f"demand.end={6 + self.hours:02d}:00", *self.changes]

    def __str__(self) -> str:
        changes = "".join(f", `{change.removeprefix('service.')}`" for change in self.changes)
        return f"{self.lines}, {self.fleet}, {self.days}, {self.hours}{changes}"


@dataclass(frozen=True)
class Case:
    """An instance, the gap to stop at, and an interval that independent solves put the optimum in."""

    size: Size
    gap: float
    lowest: float
    best_known: float


_TIGHT_FLEET = Case(Size(50, 10, 5, 2), 0.01, -1_762_286, -1_731_437)
_HUNDRED_LINES = Case(Size(100, 100, 5, 3), 0.005, -10_427_193, -10_353_582)
_PILOT_SIZED = Case(Size(25, 10, 10, 2, _PILOT), 0.01, -3_247_604, -3_210_291)
_CASES = (
    Case(Size(5, 5, 5, 1), 0.0001, -317_620, -317_619),
    Case(Size(10, 10, 5, 3), 0.005, -1_600_523, -1_599_386),
    Case(Size(10, 10, 5, 3), 0.001, -1_600_523, -1_599_386),
    Case(Size(10, 10, 20, 3), 0.005, -1_687_501, -1_681_066),
    Case(Size(50, 50, 5, 1), 0.001, -2_030_143, -2_028_067),
    _TIGHT_FLEET,
    _HUNDRED_LINES,
    Case(Size(100, 100, 20, 3), 0.01, -11_619_989, -11_516_222),
    Case(Size(10, 10, 5, 3, ("service.max_skip=1",)), 0.005, -2_031_337, -2_021_493),
    _PILOT_SIZED,
)
_INSTANCE = "lines, fleet, days, hours"
_LIMIT_S = 60


def _checked(case: Case, gap: float, limit_s: float) -> Planned:
    found = plan(AIRPORT, case.size.settings, gap, limit_s)
    if found.objective < 1.001 * case.lowest or (found.lower_bound or case.lowest) > 0.999 * case.best_known:
        raise SystemExit(f"{case.size}: {found} contradicts the reference interval")
    return found


def speed() -> None:
    rows = [
        [str(case.size), f"{100 * case.gap:g}%", *_checked(case, case.gap, _LIMIT_S).cells()]
        for case in _CASES
    ]
    print_table((_INSTANCE, "`--gap`", *HEADINGS), rows)


def soon() -> None:
    """How near the best known plan a search of 20 s comes."""
    rows = []
    for case in (_PILOT_SIZED, _TIGHT_FLEET, _HUNDRED_LINES):
        found = _checked(case, 0.005, 20).objective
        short = f"{1 - found / case.best_known:.2%}"
        rows.append([str(case.size), f"{found:,.0f}", f"{case.best_known:,.0f}", short])
    print_table((_INSTANCE, "plan after 20 s", "reference plan", "short by"), rows)


def baselines() -> None:
    """Each baseline has 21 times what `dd` took to reach 0.5%. They run side by side, a core each."""
    settings = Size(10, 10, 5, 3).settings
    gap = 0.005
    ours = plan(AIRPORT, settings, gap, 600)
    rows = [["`dd`", *ours.cells(), "1"]]
    methods = "extensive", "dd-trip --no-warm-start"
    with ThreadPoolExecutor(2) as pool:
        runs = [
            pool.submit(plan, AIRPORT, settings, gap, 21 * ours.seconds, "--method", *m.split())
            for m in methods
        ]
    for method, found in zip(methods, (run.result() for run in runs), strict=True):
        ratio = f"{'' if found.reached(gap) else 'over '}{found.seconds / ours.seconds:.0f}"
        rows.append([f"`{method}`", *found.cells(), ratio])
    print_table(("method", *HEADINGS, "time to 0.5%, as a multiple"), rows)


def scale() -> None:
    """Ten times the requests, and ten times the candidate trips, with no limits given."""
    usual = Size(10, 10, 5, 1)
    cases = {
        "10, 10, 5, 1": usual.settings,
        "ten times the requests": [*usual.settings, "demand.scale=10"],
        "ten times the lines": Size(100, 10, 5, 1).settings,
        "ten times the departures": [*usual.settings, "service.headway_s=90"],
    }
    rows = [[name, *plan(AIRPORT, settings, None, 0).cells()] for name, settings in cases.items()]
    print_table((_INSTANCE, *HEADINGS), rows)


def rich() -> None:
    sizes = [
        Size(5, 5, 5, 1, (f"service.max_skip={skip}", f"service.max_deviation_m={metres}"))
        for skip, metres in ((2, 600), (3, 2400))
    ]
    rows = [[str(size), *plan(AIRPORT, size.settings, 0.005, 30).cells()] for size in sizes]
    print_table((_INSTANCE, *HEADINGS), rows)
