"""The main loop and the rounds, on landscapes whose best design is known."""

import time
from dataclasses import dataclass

import pytest

from experiments import Store
from experiments.designing.rounds import Rounds
from experiments.workers import Inline
from planner.design import Attempt, Brief, Figures, Limits, SearchSpace, StartState
from planner.design.search import Judged, Walk
from tests.planner.design.towns import cross_town

STUDY = cross_town()


class ToyWalk(Walk):
    """A design is a tuple of whole numbers, and an edit moves one of them by one."""

    def __init__(self, space, random):
        self.space = space
        self.random = random
        self.operators = {self.step: 1}
        self.temperature = space.temperature
        self.phases = space.phases

    def step(self, current):
        design = list(current.design)
        at = self.random.integers(len(design))
        design[at] = min(max(design[at] + int(self.random.choice([-1, 1])), 0), 9)
        return tuple(design)

    @property
    def spent(self):
        return self.draws / self.space.draws

    def judge(self, design):
        return Judged(design, self.space.figures(design), None)

    def judge_edit(self, design, before, hopeless):
        return self.judge(design)

    def additions(self, current):
        return iter(())


@dataclass(frozen=True, eq=False)
class ToySpace(SearchSpace):
    worth: object = sum
    temperature: float = 0.3
    draws: int = 1500
    phases: int = 1
    standing_type = StartState[tuple[int, ...]]
    nothing = design_of = study_with = None

    def walk(self, random):
        return ToyWalk(self, random)

    def figures(self, design):
        return Figures(self.worth(design), self.worth(design), cost=sum(design))


def toy(**changes):
    return ToySpace(STUDY, "toy", Brief(Limits()), **changes)


def ended(space, design, heat=1.0, limits=Limits()):  # noqa: B008
    return Attempt((0,), StartState(design, space.penalties), limits, heat)(space).design


def test_heat_carries_a_walk_over_a_loss_that_stops_a_descent():
    space = toy(worth=lambda design: [1, 0.8, 0.7, 5, 5, 5, 5, 5, 5, 6][design[0]])
    assert ended(space, (0,), heat=0) == (0,)
    assert ended(space, (0,)) == (9,)


def test_a_walk_refuses_most_losses_and_so_climbs_where_a_random_one_would_not():
    assert ended(toy(), (0,) * 12) == (9,) * 12


def test_a_walk_trades_a_poor_part_for_a_good_one_across_the_budget():
    """Dropping a unit first loses riders, and adding one first breaks the budget."""
    space = toy(worth=lambda design: design[0] + 3 * design[1], temperature=0, phases=30)
    assert ended(space, (9, 0), limits=Limits(budget=9)) == (0, 9)


def rounds_from(space, designs, limits=Limits()):  # noqa: B008
    starts = [StartState(design, space.penalties) for design in designs]
    rounds = Rounds(space, Inline(), Store(), "key", 0, lambda: False, limits, starts)
    rounds.run(len(designs), 0.25, time.monotonic() + 1e6, lambda *_: None)
    return rounds


@pytest.mark.parametrize("designs", [[(0,), (3,), (6,), (9,)], [(9,), (6,), (3,), (0,)]])
def test_the_best_starts_go_on(designs):
    """Each start is on a peak of its own, which no walk leaves."""
    rounds = rounds_from(toy(worth=lambda design: design[0] - 100 * (design[0] % 3 > 0), draws=20), designs)
    assert rounds.best.design == (9,)
    assert [leader.design for leader in rounds.leaders] == [(9,), (9,)]


def test_a_design_that_keeps_the_rules_beats_any_that_does_not():
    space = toy(worth=lambda design: 10**9 * design[0] - 10**12 * (design[0] % 3 > 0), draws=20)
    assert rounds_from(space, [(9,), (6,), (3,)], Limits(budget=7)).best.design == (6,)
