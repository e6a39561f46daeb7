"""How a study is solved."""

import os
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

Mode = Literal["microtransit", "transit", "today"]  # the ready-made services that every release has planned
Method = Literal["dd", "dd-trip", "benders", "dd-ils", "ub-dd", "extensive"]
Formulation = Literal["subpath", "path", "segment", "compact"]
Pricing = Literal["auto", "exact", "heuristic"]


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class SolveOptions(BaseModel):
    """What to plan, by which method, and when to stop.

    Attributes:
        mode: The service to plan: a ready-made one, or any of the study's alternatives.
        method: The algorithm. `dd` is the double decomposition.
        formulation: The model of the runs, for the method `extensive`.
        pricing: How hard to search for each trip's best run. `heuristic` gives no bound.
        solver: The solver of the integer programs.
        gap: Stop once the plan is within this share of the bound.
        time_limit_s: Stop after this long, with the best plan so far.
        warm_start: Whether heuristics find a plan before the decomposition starts.
        threads: How many to use. This changes the speed, never the result.
        stop_when_stalled: Also stop once more work has stopped paying, judged by counts and not by the
            clock. That is the default unless `gap` or `time_limit_s` is given.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    mode: str = "microtransit"
    method: Method = "dd"
    formulation: Formulation = "subpath"
    pricing: Pricing = "auto"
    solver: str = "cbc"
    gap: float = Field(default=0.005, ge=0, lt=1)
    time_limit_s: float = Field(default=600, gt=0)
    warm_start: bool = True
    threads: int = Field(default_factory=_usable_cores, ge=1)
    stop_when_stalled: bool = True

    @model_validator(mode="before")
    @classmethod
    def _own_rule_comes_first(cls, given: Any) -> Any:
        if isinstance(given, dict) and ("gap" in given or "time_limit_s" in given):
            return {"stop_when_stalled": False} | given
        return given
