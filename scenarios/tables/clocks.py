"""Finding the time of day in a cell of text, and reading it. All text here is in lower case."""

import re

import numpy as np
import polars as pl

_HALF = r"[ap]\.?\s?m\.?"  # AM or PM
_ZONE = r"z|utc|gmt|[ecmpah][sd]?t|ak[sd]t|ae[sd]t|cest|cet|bst"
_COMPACT_DATE = r"(?:1[89]|20)\d\d[01]\d[0-3]\d"
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2}
LONGEST_WINDOW_S = 7200  # 07:00-07:30 is a pickup window, but 07:00-05:00 has an offset from UTC

# Cells in these commonest forms skip the rewriting, which is slow on a million rows.
_PLAIN = r"^([\d/-]{6,10} )?\d\d?:\d\d(:\d\d(\.\d+)?)?( [ap]m)?$"
# Patterns and their replacements, applied in order, after which every clock has colons.
_REWRITES = (
    (r"^\\?/date\((\d+)([-+]\d{4})?\)\\?/$", "${1}"),  # .NET's JSON
    (r"^(-?\d{3,})[.,]0+$", "${1}"),  # a whole number from a column of floats
    (r"^\{(?:ts|t) '(.*)'\}$", "${1}"),  # ODBC
    (r"\s*\*+$", ""),  # a mark for a footnote
    (r"(\d)\s*[時时시]\s*(\d\d)\s*[分분]", "${1}:${2}"),
    (r"etc/(utc|gmt)$", "${1}"),
    (r"\s*(\([a-z ]+ time\)|\[?\b(a[a-z]{3,}|europe|pacific|us|canada)/[a-z_/]+\]?)$", ""),  # a zone's name
    (r"\((.*)\)", " ${1} "),
    (r"上午|午前|오전|vorm\.?|π\.?μ\.?", " am "),
    (r"下午|午後|오후|nachm\.?|μ\.?μ\.?", " pm "),
    (r"(\b12(:00)?\s*|\b)noon\b", "12:00 pm"),
    (r"(\b12(:00)?\s*|\b)midnight\b", "12:00 am"),
    # An ISO 8601 duration, as in OpenDocument. Zero minutes or seconds may be left out.
    (r"^p(?:0d)?t(\d+)h(?:(\d+)m)?(?:(\d+)(?:\.\d+)?s)?$", "pt${1}:00${2}:00${3}"),
    (r"^pt(\d+):0*(\d\d):0*(\d\d)$", "${1}:${2}:${3}"),
    # A duration from pandas or a database, as a spreadsheet would keep it.
    (r"^\+?0+ (?:days? )?(\d\d?:)", "1899-12-31 ${1}"),
    (r"^(?:1 days?,?|\+0*1) ", "1900-01-01 "),
    (r"^(\d{4}-\d\d-\d\d)[ t_](\d\d)-(\d\d)-(\d\d)$", "${1} ${2}:${3}:${4}"),  # as in a file's name
    (r"^(\d\d?[-/]?[a-z]{3}[-/]?\d\d(?:\d\d)?):", "${1} "),  # SAS: 17mar2025:07:05:00
    (r"^(\d{4}-\d\d-\d\d)[-_](\d\d[.:])", "${1} ${2}"),  # Db2: 2025-03-17-07.05.00
    (rf"^({_COMPACT_DATE})[t_ -]?(\d\d)(\d\d)(\d\d)(?:\.\d+|\d{{3}})?(\D.*)?$", "${1} ${2}:${3}:${4}${5}"),
    (rf"^({_COMPACT_DATE})[t_ -]?(\d\d)(\d\d)([^\d:].*)?$", "${1} ${2}:${3}:00${4}"),
    (r"^(\d+[-/.]\w+[-/.]\d+)[t ]\s*(\d\d?)(\d\d)$", "${1} ${2}:${3}"),  # 3/17/2025 0705
    (r"^(\d+[-/.]\w+[-/.]\d+)[t ]\s*(\d\d)(\d\d)(\d\d)(z?)$", "${1} ${2}:${3}:${4}${5}"),
    (r"(^|\s)(\d\d?)(\d\d)\s*([ap]\.?\s?m?\.?|h|hrs)$", "${1}${2}:${3} ${4}"),  # 705p
    # Oracle: 17-mar-25 07.05.00.000000000 am
    (
        rf"^([^:]*\d,?[\st]+(?:{_HALF}\s*)?\d\d?)\.(\d\d)\.(\d\d)(?:[.,]\d+)?([^\d.].*)?$",
        "${1}:${2}:${3}${4}",
    ),
    (rf"^(\d\d?)\.(\d\d)\.(\d\d)(?:[.,]\d+)?\s*({_HALF})$", "${1}:${2}:${3} ${4}"),
    (r"^([^:]*\s\d\d?)\.(\d\d)\s*(h|hrs|uhr)?$", "${1}:${2}"),
    (r"^((?:[^:]*\s)?\d\d?)\.(\d\d)\s*([ap]\.?\s?m?\.?|h|hrs|uhr)(\s.*)?$", "${1}:${2} ${3}${4}"),
    (r"^((?:[^:]*\s)?\d\d?)\s*([ap]\.?\s?m?\.?|h|uhr)(\s[^:]*)?$", "${1}:00 ${2}${3}"),  # 7 am
    (r"(\d)\s?h\s?(\d\d)", "${1}:${2}"),
    (r"(\dt\d\d:\d\d)([-+])", "${1}:00${2}"),  # so that an ISO offset is never taken for a window
    (r"(:\d\d:\d\d):\d{3}", "${1}"),  # SQL Server puts a colon before milliseconds
)
_AFTER = r"(?:\s*[ap]\.?(?:\s?m\.?)?)?"
_CLOCK_IN_CELL = (
    rf"\d\d?:\d\d(?::\d\d)?{_AFTER}(?:\s*(?:h|hrs|uhr))?(?:\s*(?:{_ZONE}))?"
    rf"(?:\s*(?:[-+\u2013]|to)\s*\d\d?(?::?\d\d)?{_AFTER})?(?:[\s,]|$)"
)
_HALF_IN_DATE = rf"(?:^|[^a-z])({_HALF})(?:[^a-z]|$)"
_CLOCK = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d))?\s*(?:(?P<half>[ap])\.?\s?m?\.?)?"
    rf"\s*(?:h|hrs|uhr)?\s*(?P<zone>{_ZONE})?"
    r"\s*(?:(?P<sign>[-+\u2013]|to)\s*(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"[\s,]*(?:(?P<last_half>[ap])\.?\s?m?\.?)?"
)


def with_colons(cells: pl.Series) -> pl.Series:
    """The cells, with the stamps of databases and other spellings of a clock rewritten as `H:MM`."""
    unusual = (~cells.str.contains(_PLAIN)).arg_true()
    text = cells.gather(unusual).str.normalize("NFKC")
    for pattern, replacement in _REWRITES:
        text = text.str.replace(pattern, replacement)
    return cells.clone().scatter(unusual, text.str.strip_chars())


def date_and_clock(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each cell's date and its clock, in whichever order they stand. AM or PM goes with the clock."""
    cells = cells.fill_null("").str.replace(r"(:\d\d:\d\d)[.,]\d+", "${1}")
    clocks = cells.str.extract(f"({_CLOCK_IN_CELL})").fill_null("")
    dates = cells.str.replace(_CLOCK_IN_CELL, " ")
    if dates.unique().str.contains(_HALF_IN_DATE).any():
        clocks += " " + dates.str.extract(_HALF_IN_DATE).fill_null("")
        dates = dates.str.replace(_HALF_IN_DATE, " ")
    return dates, clocks


def read_clock(text: str) -> tuple[float, float]:
    """Seconds after midnight and the offset from UTC, each NaN if not given. A window gives its start."""
    match = _CLOCK.fullmatch(text.strip())
    if match is None:
        return np.nan, np.nan
    hour = int(match["hour"])
    half = match["half"] or match["last_half"]
    if hour > {"a": 12, "p": 23, None: 47}[half]:
        return np.nan, np.nan
    seconds = hour * 3600 + int(match["minute"]) * 60 + int(match["second"] or 0)
    offset_s = 3600 * _ZONE_HOURS.get(match["zone"], np.nan)
    if sign := match["sign"]:
        other_s = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        could_be_offset = sign == "+" or match["second"] or match["zone"]
        soon_after = 0 < (other_s - seconds) % 43_200 <= LONGEST_WINDOW_S or other_s > 12 * 3600
        if could_be_offset or (sign == "-" and not soon_after and not match["last_half"]):
            offset_s = other_s if sign == "+" else -other_s
        elif not match["half"] and half and seconds % 43_200 > other_s % 43_200:  # 11:45-12:15 pm
            half = "a" if half == "p" else "p"
    return (seconds % 43_200 + 43_200 * (half == "p") if half else seconds), offset_s
