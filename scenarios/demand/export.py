"""A study's days as tables that it can read back."""

import polars as pl

from scenarios.day import Day
from scenarios.settings import clock_text
from scenarios.spreadsheet import csv_text
from scenarios.study import Study


def request_tables(study: Study) -> dict[str, str]:
    """Write out each day's requests, whatever their source.

    With `demand.train = "train"` and `demand.test = "test"` in place of that source, and no `demand.scale`, a
    study reads the same days from them, today's riders and their tolerances included.

    Args:
        study: The study.

    Returns:
        The text of each day's CSV file, by a path such as `train/2025-03-03.csv`.
    """
    days = {"train": study.train, "test": study.test}
    return {
        f"{kind}/{day.name}.csv": csv_text(request_table(study, day))
        for kind, own in days.items()
        for day in own
    }


def request_table(study: Study, day: Day) -> pl.DataFrame:
    """One day's requests under the headings that are read first."""
    network = study.network
    shape = study.shape
    clocks = pl.Series([clock_text(time_s) for time_s in day.time_s.tolist()], dtype=pl.String)
    columns: dict[str, object] = {"id": pl.Series(day.ids, dtype=pl.String)}
    columns["depart_at"] = clocks.set(pl.Series(day.arrive_by), None)
    if not shape.starts_at_hub:
        columns["arrive_by"] = clocks.set(pl.Series(~day.arrive_by), None)
        columns["origin_lon"], columns["origin_lat"] = network.to_lonlat(day.origin.xy).T
    if not shape.ends_at_hub:
        columns["destination_lon"], columns["destination_lat"] = network.to_lonlat(day.destination.xy).T
    if shape.several_hubs:
        columns["hub"] = pl.Series(network.station_ids).gather(day.destination.station)
    columns |= {"party": day.party, "wheelchairs": day.wheelchairs}
    columns["notice_s"] = pl.Series(day.notice_s).fill_nan(None)
    if study.today is not None:
        columns["todays_rider"] = day.todays_rider.astype(int)
    return pl.DataFrame(columns)
