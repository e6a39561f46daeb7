import numpy as np
import pytest

from planner.solvers.linear import LinearProgram, SparseProgram


@pytest.mark.parametrize("kind", [LinearProgram, SparseProgram])
def test_an_empty_row_holds_only_if_its_limit_is_not_negative(kind):
    assert kind(np.array([1.0, 0.0])).solve()
    assert not kind(np.array([1.0, -1.0])).solve()
