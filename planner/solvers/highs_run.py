"""One run of HiGHS. This file is also run as a script, so it imports nothing from the project."""

import json
import math
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import highspy


class Order(NamedTuple):
    options: dict[str, float]
    start: list[float] | None
    deadline_s: float  # on the clock of `time.time`, which processes share


class Answer(NamedTuple):
    status: str
    values: list[float] | None
    objective: float
    bound: float


def run(highs: Any, order: Order, should_stop: Callable[[], bool]) -> Answer:
    for name, value in order.options.items():
        highs.setOptionValue(name, value)
    if order.start is not None:
        start = highspy.HighsSolution()
        start.col_value = order.start
        highs.setSolution(start)

    def interrupt(event: Any) -> None:
        if should_stop():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(interrupt)
    highs.setOptionValue("time_limit", max(order.deadline_s - time.time(), 0.0))
    highs.run()
    status = highs.getModelStatus().name
    info = highs.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer(status, None, math.inf, info.mip_dual_bound if info.valid else -math.inf)
    return Answer(status, highs.getSolution().col_value, info.objective_function_value, info.mip_dual_bound)


def _main(model_file: str, order_file: str, answer_file: str) -> None:
    stop = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(model_file)

    def save(answer: Answer) -> None:
        partial = Path(f"{answer_file}.partial")
        partial.write_text(json.dumps(answer))
        partial.replace(answer_file)

    def save_incumbent(event: Any) -> None:
        """It may be killed before it returns."""
        found = event.data_out
        save(
            Answer(
                "kInterrupt",
                found.mip_solution.tolist(),
                found.objective_function_value,
                found.mip_dual_bound,
            )
        )

    highs.cbMipImprovingSolution.subscribe(save_incumbent)
    save(run(highs, Order(*json.loads(Path(order_file).read_text())), stop.is_set))


if __name__ == "__main__":
    _main(*sys.argv[1:])
