"""The folders that comparisons, sweeps and tunings leave, and reading them back."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from experiments.outcomes.results import Comparison, Sweep, Tuning
from experiments.outcomes.saved import Saved
from experiments.outcomes.statistics import Interval
from experiments.outcomes.summary import Summary
from experiments.runs.grid import Values
from scenarios.files import load_saved, write_whole
from scenarios.spreadsheet import csv_text
from simulator.records import call_frame, rider_frame


def save_results(results: Comparison | Sweep | Tuning, folder: Path | str) -> None:
    """Write the tables and the JSON that `mind compare`, `sweep` or `tune` would. Plans are saved apart.

    Args:
        results: What `compare`, `design`, `simulate`, `sweep` or `tune` gave.
        folder: Where to write them.
    """
    if isinstance(results, Comparison):
        save_comparison(results, folder)
    elif isinstance(results, Sweep):
        save_sweep(results, folder)
    else:
        save_tuning(results, folder)


def save_simulation(comparison: Comparison, folder: Path | str) -> None:
    """Write the reference mode's `riders.csv` and `calls.csv`, and the whole `summary.json`."""
    _save_records(comparison, comparison.summary.reference, Path(folder))
    _save(comparison.summary, Path(folder) / "summary.json", comparison.study.inputs)


def save_comparison(comparison: Comparison, folder: Path | str) -> None:
    """Write each mode's records and summary into a folder of its name, and then the summary of them all."""
    folder = Path(folder)
    inputs = comparison.study.inputs
    for mode in comparison.replays:
        _save_records(comparison, mode, folder / mode)
        _save(_one_mode(comparison.summary, mode), folder / mode / "summary.json", inputs)
    _save(comparison.summary, folder / "summary.json", inputs)


def _save_records(comparison: Comparison, mode: str, folder: Path) -> None:
    records = [replay.records for replay in comparison.replays[mode]]
    write_whole(folder / "riders.csv", csv_text(rider_frame(records)), comparison.study.inputs)
    write_whole(folder / "calls.csv", csv_text(call_frame(records)), comparison.study.inputs)


def _one_mode(summary: Summary, mode: str) -> Summary:
    """The summary of one mode, without what sets it against the others."""
    by_mode = ("modes", "labels", "kinds", "plans", "fleets", "daily", "searches")
    by_service = ("lost_stops", "parts", "productivity", "equity")
    own = {
        name: {key: value for key, value in getattr(summary, name).items() if key == mode}
        for name in (*by_mode, *by_service)
    }
    between_modes: dict[str, object] = {
        "differences": {},
        "both_served": {},
        "verdict": None,
        "sensitivity": (),
        "fewest_vans": None,
        "counts": summary.counts if mode == summary.today else (),
    }
    return summary.model_copy(update=own | between_modes | {"reference": mode})


def save_sweep(sweep: Sweep, folder: Path | str) -> None:
    """Write `sweep.json`, and `sweep.csv` with a row for each point and mode."""
    folder = Path(folder)
    rows = list[dict[str, Any]]()
    for number, point in enumerate(sweep.points, 1):
        head = {"point": number, **_cells(point.values)}
        if point.summary is None:
            rows.append(head | {"mode": None, "error": point.error})
            continue
        for mode, metrics in point.summary.modes.items():
            facts = point.summary.plans[mode].model_dump() if mode in point.summary.plans else {}
            plan = {f"plan_{name}": value for name, value in facts.items()}
            rows.append(head | {"mode": mode, "error": None} | plan | _columns(metrics))
    write_whole(folder / "sweep.csv", _csv(rows), sweep.inputs)
    _save(sweep, folder / "sweep.json", sweep.inputs)


def save_tuning(tuning: Tuning, folder: Path | str) -> None:
    """Write `tuning.json`, and `candidates.csv` with the best candidate first."""
    folder = Path(folder)
    rows = [
        {
            "rank": rank,
            **_cells(candidate.values),
            "replications": candidate.replications,
            "meets_goals": candidate.error is None and not candidate.missed,
            "missed": "; ".join(candidate.missed) or None,
            "error": candidate.error,
            **_columns(candidate.metrics),
        }
        for rank, candidate in enumerate(tuning.candidates, 1)
    ]
    write_whole(folder / "candidates.csv", _csv(rows), tuning.inputs)
    _save(tuning, folder / "tuning.json", tuning.inputs)


def load_summary(folder: Path | str) -> Summary:
    """Read a folder's `summary.json`."""
    return load_saved(Summary, Path(folder) / "summary.json")


def load_sweep(folder: Path | str) -> Sweep:
    """Read a folder's `sweep.json`."""
    return load_saved(Sweep, Path(folder) / "sweep.json")


def _save(value: Saved, path: Path, inputs: Sequence[Path]) -> None:
    write_whole(path, value.model_dump_json(indent=1) + "\n", inputs)


def _cells(values: Values) -> dict[str, object]:
    return {
        key: json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
        for key, value in values.items()
    }


def _columns(metrics: Mapping[str, Interval]) -> dict[str, float | None]:
    return {
        name + suffix: value
        for name, found in metrics.items()
        for suffix, value in (("", found.mean), ("_low", found.low), ("_high", found.high))
    }


def _csv(rows: list[dict[str, Any]]) -> str:
    names = dict.fromkeys(name for row in rows for name in row)
    return csv_text(pl.DataFrame({name: [row.get(name) for row in rows] for name in names}, strict=False))
