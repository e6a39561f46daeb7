"""A study's placed days as arrays for the cache, with what reading them turned up."""

import json
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from scenarios.day import CountRow, Day, Ends
from scenarios.files.cache import Arrays
from scenarios.findings import Fact, Findings, LeftOut

ENDS = ("origin", "destination")


@dataclass(frozen=True, eq=False)
class Days:
    """A study's days on its network, and how their boardings compare with any counts."""

    train: tuple[Day, ...]
    test: tuple[Day, ...]
    counts: tuple[CountRow, ...] = ()


def packed(given: Days, findings: Findings) -> Arrays:
    """The days end to end, and everything that is no number as JSON."""
    days = (*given.train, *given.test)
    pooled = Day.join(days, "")
    told = {
        "days": [(day.name, day.weight, day.ids) for day in days],
        "train": len(given.train),
        "counts": [asdict(row) for row in given.counts],
        "facts": [asdict(fact) for fact in findings.facts],
        "notes": findings.notes,
        "left_out": [vars(left) for left in findings.left_out],
    }
    return {
        "told": np.frombuffer(json.dumps(told).encode(), np.uint8),
        **{name: value for name, value in vars(pooled).items() if isinstance(value, np.ndarray)},
        **{f"{end}_{name}": value for end in ENDS for name, value in vars(getattr(pooled, end)).items()},
    }


def unpacked(arrays: Arrays, findings: Findings) -> Days:
    """The training and test days that were `packed`. What was found in them is added to `findings`."""
    columns: dict[str, Any] = dict(arrays)
    told = json.loads(columns.pop("told").tobytes())
    findings.facts += [Fact(**fact) for fact in told["facts"]]
    findings.notes += told["notes"]
    findings.left_out += [
        LeftOut(**left | {"rows": tuple(left["rows"]), "ids": tuple(left["ids"])})
        for left in told["left_out"]
    ]
    ends = {end: Ends(*(columns.pop(f"{end}_{field.name}") for field in fields(Ends))) for end in ENDS}
    days = []
    first = 0
    for name, weight, ids in told["days"]:
        rows = np.arange(first, first + len(ids))
        first = first + len(ids)
        own: dict[str, Any] = {key: column.take(rows) for key, column in (columns | ends).items()}
        days.append(Day(name, weight, tuple(ids), **own))
    counts = tuple(CountRow(**row) for row in told["counts"])
    return Days(tuple(days[: told["train"]]), tuple(days[told["train"] :]), counts)
