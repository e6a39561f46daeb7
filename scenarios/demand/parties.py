"""How many travel on each row of a table of trips, and how many of them use a wheelchair."""

import re

import numpy as np

from scenarios.arrays import Floats
from scenarios.demand.row_filter import RowFilter
from scenarios.tables.table import NO, YES, Table

LARGEST_PARTY = 200
PARTY_PARTS = ("ambulatory", "guests", "attendants")  # the columns that add up to a party with no column
# Paratransit's codes and words for the space that a rider needs. A scooter takes a wheelchair place.
WHEELCHAIR = re.compile(
    r"w|wh|wch|whc|wchr|wav|[xempblo]wc?|wc[xl]{1,2}|sc[ot]?|.*\bwc\b.*|"
    r"(?!knee|wheeled ?walk).*(wheel|chair|scooter).*"
)
AMBULATORY = re.compile(
    r"a|am|al|wl?k|cn|li|amb.*|(no|non|not|without)\b.*|none|seat(ed)?|standard|regular|pca|escort|attendant|"
    r"companion|guest|.*(cane|walk|crutch|rollator|lift|ramp|knee|car ?seat|booster|"
    r"animal|dog|oxygen|blind|visual).*"
)
_COUNTED = re.compile(r"(?:(\d+)\s*x?\s*)?([a-z][a-z ]*?)\s*(?:[:=x(]?\s*(\d+)\)?)?")
WHEELCHAIR_REMEDY = (
    "Write a number, yes or no, WC, WH or SC for a wheelchair or scooter, or AM or AMB for none; "
    'or set demand.columns.wheelchairs = ""'
)


def read_parties(rows: RowFilter) -> tuple[Floats, Floats]:
    """Each row's riders and wheelchairs, after leaving out the rows in which they make no sense."""
    table = rows.table
    counts = np.arange(LARGEST_PARTY + 1)
    key = "wheelchairs" if "wheelchairs" in table else "mobility"
    listed, wheelchairs = _coded(table, key)
    party_listed, party_wheelchairs = _coded(table, "party")
    words = table.cells(key).str.to_lowercase().fill_null("")
    answers = [table.blank(key), words.is_in(NO).to_numpy(), words.is_in(YES).to_numpy(), wheelchairs >= 0]
    unstated = np.nan_to_num(party_wheelchairs)
    wheelchairs = np.select(answers, [unstated, 0, 1, wheelchairs], table.loose_numbers(key, small=True))
    if key == "mobility" and "ambulatory" not in table:
        # Such a column lists every kind of aid, and its numbers are an agency's own codes.
        unknown = ~np.any(answers, axis=0)
        rows.warn(
            unknown, key, "is not a known mobility code, and counts as no wheelchair", WHEELCHAIR_REMEDY
        )
        wheelchairs[unknown] = 0
    party = np.where(party_listed > 0, party_listed, table.loose_numbers("party", small=True))
    party = np.where(table.blank("party"), np.fmax(listed, 1), party)
    party = _with_parts(table, party, wheelchairs)
    remedy = 'Write a whole number of riders, or set demand.columns.party = "" to count one a row'
    rows.drop(party == 0, "no passengers", "party", "means that nobody travels", remedy)
    rows.drop(
        ~np.isin(party, counts), "unreadable number of passengers", "party", "is not a party's size", remedy
    )
    cause = "is neither a number of wheelchairs nor a known mobility code"
    rows.drop(
        ~np.isin(wheelchairs, counts), "unreadable number of wheelchairs", key, cause, WHEELCHAIR_REMEDY
    )
    remedy = "Name a column that counts every rider in demand.columns.party"
    rows.drop(wheelchairs > party, "more wheelchairs than passengers", key, "is more than the party", remedy)
    return party, wheelchairs


def _with_parts(table: Table, party: Floats, wheelchairs: Floats) -> Floats:
    """Parties that are counted by kind: those who walk and those who do not, or a client and others."""

    def counted(key: str) -> Floats:
        yes = table.cells(key).str.to_lowercase().is_in(YES).fill_null(False).to_numpy()
        return np.where(yes, 1, np.nan_to_num(table.loose_numbers(key, small=True)))

    if "ambulatory" in table:
        party = np.fmax(counted("ambulatory") + wheelchairs, party)
    return party + sum(counted(key) for key in ("guests", "attendants") if key in table)


def _coded(table: Table, key: str) -> tuple[Floats, Floats]:
    """The riders and the wheelchairs that each cell's codes count, and NaN where it has no such codes."""
    counts = np.full((len(table), 2), np.nan)
    cells = table.cells(key)
    for text in cells.unique().drop_nulls():
        if (read := read_mobility(text)) is not None:
            counts[(cells == text).fill_null(False).to_numpy()] = read
    return counts[:, 0], counts[:, 1]


def read_mobility(text: str) -> tuple[int, int] | None:
    """Riders and wheelchairs in a cell such as `WC`, `AM2,WH1` or `Cane; Walker`, if it is one.

    Codes without numbers describe a single rider.
    """
    riders = 0
    wheelchairs = 0
    uncounted = list[bool]()
    text = re.sub(r"[-_.]", " ", text.lower().replace("w/c", "wc"))
    for part in re.split(r"[,;/+|&]|(?<=[a-z]\d)\s+", text):
        if (match := _COUNTED.fullmatch(part.strip())) is None:
            return None
        count = match[1] or match[3]
        code = match[2]
        # "Non-ambulatory" needs a wheelchair place, and "no wheelchair" does not.
        denied = re.match(r"(no|non|not|without) ?(?=amb|wheel|wc)", code)
        in_wheelchair = "amb" in code if denied else WHEELCHAIR.fullmatch(code) is not None
        if not (in_wheelchair or denied or AMBULATORY.fullmatch(code)):
            return None
        if count is None:
            uncounted.append(in_wheelchair)
        else:
            riders = riders + int(count)
            wheelchairs = wheelchairs + int(count) * in_wheelchair
    return riders + bool(uncounted), wheelchairs + any(uncounted)
