"""The planner on Manhattan: `python -m benchmarks.planner [speed] [baselines] [days] [rich]`."""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from benchmarks.commands import AIRPORT, print_table
from benchmarks.plans import HEADINGS, plan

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
class Target:
    """A gap to reach in time, and an interval that an independent implementation puts the optimum in."""

    size: Size
    gap: float
    seconds: float
    lowest: float
    highest: float


_TARGETS = (
    Target(Size(5, 5, 5, 1), 0.0001, 4, -317_620, -317_619),
    Target(Size(10, 10, 5, 3), 0.005, 10, -1_611_318, -1_599_358),
    Target(Size(10, 10, 5, 3), 0.001, 120, -1_611_318, -1_599_358),
    Target(Size(10, 10, 20, 3), 0.005, 50, -1_694_088, -1_681_066),
    Target(Size(50, 50, 5, 1), 0.001, 10, -2_030_143, -2_028_067),
    Target(Size(50, 10, 5, 2), 0.01, 60, -1_762_286, -1_713_310),
    Target(Size(100, 100, 5, 3), 0.005, 100, -10_427_193, -10_352_064),
    Target(Size(100, 100, 20, 3), 0.01, 300, -11_619_989, -11_459_618),
    Target(Size(10, 10, 5, 3, ("service.max_skip=1",)), 0.005, 60, -2_035_902, -2_021_493),
    Target(Size(25, 10, 10, 2, _PILOT), 0.01, 60, -3_247_604, -3_210_291),
)
_INSTANCE = "lines, fleet, days, hours"


def speed() -> None:
    rows = []
    for target in _TARGETS:
        found = plan(AIRPORT, target.size.settings, target.gap, max(target.seconds, 30))
        if (
            found.objective < 1.001 * target.lowest
            or (found.lower_bound or target.lowest) > 0.999 * target.highest
        ):
            raise SystemExit(f"{target.size}: {found} contradicts the reference interval")
        met = found.reached(target.gap) and found.seconds <= target.seconds
        goal = f"{100 * target.gap:g}% in {target.seconds} s"
        rows.append([str(target.size), goal, "yes" if met else "**no**", *found.cells()])
    print_table((_INSTANCE, "target", "met", *HEADINGS), rows)


def baselines() -> None:
    """Each baseline has 21 times what `dd` took to reach 0.5%. They run side by side, a core each."""
    settings, gap = Size(10, 10, 5, 3).settings, 0.005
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


def days() -> None:
    sizes = [Size(10, 10, days, 3) for days in (2, 20)]
    print_table(
        (_INSTANCE, *HEADINGS),
        [[str(size), *plan(AIRPORT, size.settings, 0.01, 300).cells()] for size in sizes],
    )


def rich() -> None:
    sizes = [
        Size(5, 5, 5, 1, (f"service.max_skip={skip}", f"service.max_deviation_m={metres}"))
        for skip in (2, 3)
        for metres in (600, 2400)
    ]
    print_table(
        (_INSTANCE, *HEADINGS),
        [[str(size), *plan(AIRPORT, size.settings, 0.005, 60).cells()] for size in sizes],
    )


if __name__ == "__main__":
    plan(AIRPORT, (), 0.5, 600)  # compiles the kernel and prepares the network
    sections = {section.__name__: section for section in (speed, baselines, days, rich)}
    for name in sys.argv[1:] or sections:
        sections[name]()
