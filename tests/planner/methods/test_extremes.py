"""Whatever the slack, the deviation, the wait and the density of stations, there is a sound plan."""

from dataclasses import replace

import pytest

from planner import SolveOptions, solve
from planner.model.timetable import Timetable
from planner.plans.checker import check_plan
from simulator import Simulation
from tests.planner.cases import NETWORKS, PATTERNS, extreme_study
from tests.simulator.rehearsal import check_kept, check_records


def on_one_timetable(study):
    """Give transit the deviating lines' times, which between checkpoints may be the earliest possible."""
    timed = Timetable(study).timed_lines
    lines = tuple(replace(one.line, times_s=tuple(one.offsets_s.tolist())) for one in timed)
    return replace(study, lines=lines, today=study.today and replace(study.today, lines=lines))


@pytest.mark.parametrize("pattern", [*PATTERNS, *NETWORKS])
def test_a_search_ends_by_itself_with_a_plan_no_worse_than_transit(pattern):
    gains = []
    for seed in range(2, 6):
        study = on_one_timetable(extreme_study(seed, pattern))
        fixed, deviating = (
            solve(study, SolveOptions(mode=mode, threads=1, solver="highs"))
            for mode in ("transit", "microtransit")
        )
        assert "time-limit" not in (fixed.status, deviating.status)
        assert check_plan(study, deviating) == []
        gains.append(fixed.objective - deviating.objective)
        records = Simulation(study, deviating).run(study.test[0])
        check_records(study, records)
        check_kept(study, records)
    assert min(gains) >= -1e-3
    assert max(gains) > 0
