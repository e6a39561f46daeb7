"""Times that a table holds as plain numbers: Unix times, spreadsheet serials, 0705, 25500 and the like."""

import numpy as np
import polars as pl

from scenarios.arrays import Floats
from scenarios.tables.dates import SPREADSHEET_EPOCH

DAY_S = 86_400
SERIALS = (32_874, 55_000)  # a spreadsheet's days from 1990 to 2050
TICKS_EPOCH_S = 62_135_596_800  # from the year 1, when .NET starts to count tenths of a microsecond, to 1970
LATEST_S = 30 * 3600  # a service day's clock may run so far past midnight
DAYTIME_S = (5 * 3600, 23 * 3600)  # in which the middle one of a table's trips is expected
MOST_CELLS = 0.9  # a reading must fit this share of the numbers, which leaves room for slips
# So many different numbers, none with 60 to 99 for its minutes, are not chance: 0.6 ** 10 is under 1%.
TELLING_COUNT = 10
# yymmddhhmm and yyyymmddhh, which as Unix times would fall after 2033
TEN_DIGIT_STAMP = r"^([23]\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d|20\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d)$"
UNITS_S = {"seconds": 1, "minutes": 60, "hours": 3600}
UNIT_WORDS = {"hhmm": "hours and minutes", "hhmmss": "hours, minutes and seconds"} | {
    unit: f"{unit} after midnight" for unit in UNITS_S
}


def stamps_as_text(cells: pl.Series) -> pl.Series:
    """Rewrite Unix times, and spreadsheet moments that have lost their format, as dates and clocks."""
    numbers = _numbers(cells)
    if not (given := numbers.filter(numbers > 0)).len():
        return cells
    value = pl.lit(numbers)
    seconds = list[tuple[pl.Expr, str]]()
    # Whole numbers could be seconds after midnight, and 7.30 a time, so neither is taken for a serial.
    serial = value.is_between(0, 2) | value.is_between(*SERIALS)
    share = ((given < 2) | given.is_between(*SERIALS)).sum() / len(given)
    if (given % 1 != 0).any() and share >= MOST_CELLS:
        seconds.append(
            (pl.when(serial).then(((value + SPREADSHEET_EPOCH + (value < 2)) * DAY_S).round()), "")
        )
    if cells.str.contains(TEN_DIGIT_STAMP).sum() == len(given):
        return cells
    for per_second in (1, 1e3, 1e6, 1e9):
        unix_s = value / per_second
        seconds.append((pl.when(unix_s.is_between(1e9, 4e9)).then(unix_s), "z"))
    ticks_s = (value / 1e7 - TICKS_EPOCH_S).round()
    seconds.append((pl.when(ticks_s.is_between(1e9, 4e9)).then(ticks_s), ""))
    spelled = (
        (moment.cast(pl.Int64, strict=False) * 1000).cast(pl.Datetime("ms")).dt.strftime(f"%F %T{suffix}")
        for moment, suffix in seconds
    )
    return pl.select(pl.coalesce(*spelled, pl.lit(cells))).to_series()


def clock_numbers(cells: pl.Series) -> Floats:
    """The numbers that could be times of day, and NaN elsewhere. A stray one among clocks is not one."""
    numbers = _numbers(cells).to_numpy()
    usable = (numbers > 0) & (numbers < 300_000)
    if not usable.any() or usable.sum() < cells.str.contains(r"[1-9].*:|:.*[1-9]").sum():
        return np.full(len(cells), np.nan)
    nines = cells.str.contains("^9{4,}$").fill_null(False).to_numpy()
    return np.where(usable & ~nines, numbers, np.nan)


def seconds_in(unit: str, numbers: Floats) -> Floats:
    """The numbers as seconds after midnight, and NaN where one makes no sense in that unit."""
    if unit in UNITS_S:
        seconds = np.round(numbers * UNITS_S[unit])
    else:
        if unit == "hhmm":
            numbers = 100 * np.round(numbers * (100 if _dotted(numbers) else 1), 6)
        hour = numbers // 10_000
        minute = numbers // 100 % 100
        second = numbers % 100
        sound = (minute < 60) & (second < 60) & (numbers % (100 if unit == "hhmm" else 1) == 0)
        seconds = np.where(sound, hour * 3600 + minute * 60 + second, np.nan)
    return np.where(seconds < LATEST_S, seconds, np.nan)


def likely_units(cells: pl.Series, numbers: Floats, hours_s: tuple[int, int]) -> list[str]:
    """The units that a table's numeric times could be in. More than one means that they are ambiguous."""
    readings = {unit: seconds_in(unit, numbers) for unit in UNIT_WORDS}
    readings = {unit: read for unit, read in readings.items() if np.isfinite(read).mean() >= MOST_CELLS}
    if numbers.min() > SERIALS[0] and np.ptp(numbers) < 60 and (numbers % 60).all():
        return []  # a spreadsheet's dates, with no time
    digits = "hhmm" if np.median(numbers) < 3000 else "hhmmss"
    padded = cells.str.contains(r"^0(\d{3}|\d{5}|\d[.,]\d\d)$").any()
    telling = len(np.unique(numbers[numbers % (1 if _dotted(numbers) else 100) != 0])) >= TELLING_COUNT
    if digits in readings and (padded or (telling and np.isfinite(readings[digits]).mean() > 0.99)):
        return [digits]
    start_s, end_s = hours_s
    units = list(readings)
    units = [unit for unit in units if DAYTIME_S[0] <= np.nanmedian(readings[unit]) <= DAYTIME_S[1]] or units
    return [unit for unit in units if ((readings[unit] - start_s) % DAY_S < end_s - start_s).any()] or units


def _dotted(numbers: Floats) -> bool:
    """Whether hours and minutes would be written 7.05 and not 705."""
    return bool(np.nanmedian(numbers) < LATEST_S / 3600)


def _numbers(cells: pl.Series) -> pl.Series:
    return cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_nan(None)
