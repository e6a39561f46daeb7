"""The result of one run."""

from dataclasses import dataclass
from typing import Self

from scenarios import Study
from simulator import DayRecords
from simulator.measures import district_rows


@dataclass(frozen=True)
class RunResult:
    """What a summary needs of one run. It is made of JSON's own types, so that it can be stored.

    The lists have an entry for each request; `time_lost_s` is `None` for one that was not served.
    """

    metrics: dict[str, float]
    party: list[int]
    time_lost_s: list[int | None]
    district_rows: dict[str, list[int]]

    @classmethod
    def of(cls, study: Study, records: DayRecords, metrics: dict[str, float]) -> Self:
        rows = {name: rows.tolist() for name, rows in district_rows(study, records.requests).items()}
        return cls(
            metrics, records.requests.party.tolist(), [one.time_lost_s for one in records.riders], rows
        )
