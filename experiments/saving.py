"""The folders that comparisons, sweeps and tunings leave, and reading them back."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from experiments.grid import Values
from experiments.results import Comparison, Sweep, Tuning
from experiments.statistics import Interval
from experiments.summary import Saved, Summary
from scenarios.files.output import write_whole
from scenarios.files.saved import load_saved
from scenarios.spreadsheet import csv_text
from simulator.records import call_frame, rider_frame


def save_results(results: Comparison | Sweep | Tuning, folder: Path | str) -> None:
    """Write the tables and the JSON that `mind compare`, `sweep` or `tune` would. Plans are saved apart."""
    if isinstance(results, Comparison):
        save_comparison(results, Path(folder))
    elif isinstance(results, Sweep):
        save_sweep(results, Path(folder))
    else:
        save_tuning(results, Path(folder))


def save_simulation(comparison: Comparison, mode: str, folder: Path) -> None:
    """Write one mode's `riders.csv`, `calls.csv` and `summary.json`."""
    inputs, summary = comparison.study.inputs, comparison.summary
    records = [replay.records for replay in comparison.replays[mode]]
    write_whole(folder / "riders.csv", csv_text(rider_frame(records)), inputs)
    write_whole(folder / "calls.csv", csv_text(call_frame(records)), inputs)
    own = {
        "modes": {mode: summary.modes[mode]},
        "reference": mode,
        "differences": {},
        "plans": {name: facts for name, facts in summary.plans.items() if name == mode},
        "fleets": {name: fleet for name, fleet in summary.fleets.items() if name == mode},
    }
    _save(summary.model_copy(update=own), folder / "summary.json", inputs)


def save_comparison(comparison: Comparison, folder: Path) -> None:
    """Write each mode's records into a folder of its name, and then the `summary.json` of them all."""
    for mode in comparison.replays:
        save_simulation(comparison, mode, folder / mode)
    _save(comparison.summary, folder / "summary.json", comparison.study.inputs)


def save_sweep(sweep: Sweep, folder: Path) -> None:
    """Write `sweep.json`, and `sweep.csv` with a row for each point and mode."""
    rows: list[dict[str, Any]] = []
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


def save_tuning(tuning: Tuning, folder: Path) -> None:
    """Write `tuning.json`, and `candidates.csv` with the best candidate first."""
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


def load_summary(folder: Path) -> Summary:
    return load_saved(Summary, folder / "summary.json")


def load_sweep(folder: Path) -> Sweep:
    return load_saved(Sweep, folder / "sweep.json")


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
