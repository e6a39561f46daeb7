"""Whatever the slack, the deviation, the wait and the density of stations, there is a sound plan."""

import pytest

from planner import SolveOptions, solve
from planner.plans.checker import check_plan
from simulator import Simulation
from tests.planner.cases import NETWORKS, PATTERNS, extreme_study
from tests.simulator.rehearsal import check_kept, check_records


@pytest.mark.parametrize("pattern", [*PATTERNS, *NETWORKS])
def test_a_search_ends_by_itself_with_a_plan_no_worse_than_transit(pattern):
    gains = []
    for seed in range(1, 6):
        study = extreme_study(seed, pattern)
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
    assert max(gains) > 1000
