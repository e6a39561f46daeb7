"""A GTFS feed, as a zip archive or a folder."""

import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Self

import numpy as np
import polars as pl

from scenarios.arrays import Bools, Ints
from scenarios.errors import InputError
from scenarios.files.reading import open_zip, read_bytes, read_member, read_table_bytes, to_utf8
from scenarios.findings import Findings, counted, some
from scenarios.tables.header import Heading
from scenarios.tables.table import Table, match_ids, parse_table

CORE_FILES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
STRAY_SHARE = 0.2


def is_feed(path: Path) -> bool:
    """Whether a path that may name either a table or a feed names a feed."""
    return path.is_dir() or path.suffix.lower() == ".zip"


def are_stray(wrong: Bools) -> bool:
    """Whether faulty rows are few enough to be left out. More show that the whole file is misread."""
    return bool(wrong.sum() <= max(min(1, len(wrong) - 1), STRAY_SHARE * len(wrong)))


def columns(required: str, optional: str = "") -> dict[str, Heading]:
    """The wanted columns of one of a feed's files, from their names with spaces between."""
    return {key: Heading(key, key in required.split()) for key in f"{required} {optional}".split()}


def match_feed_ids(cells: pl.Series, ids: Sequence[str]) -> Ints:
    """Each cell's position in `ids`, or -1.

    A spreadsheet may have dropped a whole column's leading zeros. But where the column also spells an id
    exactly, as with 01 beside 1, the other spelling is another id.
    """
    position = match_ids(cells, ids)
    exact = cells.is_in(list(ids)).fill_null(False).to_numpy()
    return np.where(~exact & np.isin(position, position[exact]), -1, position)


@dataclass(frozen=True)
class Feed:
    """The files of one feed. `members` gives the place of each in the archive or the folder."""

    path: Path
    archive: zipfile.ZipFile | None
    members: Mapping[str, str]
    findings: Findings

    @classmethod
    def open(cls, path: Path, findings: Findings) -> Self:
        """The feed at a path. Its files may lie in a folder of their own there, but only in one."""
        if path.is_dir():
            own = [
                file for file in path.iterdir() if file.name.lower().endswith((".txt", ".zip", ".geojson"))
            ]
            files = own if any(file.name.lower() in CORE_FILES for file in own) else [*own, *path.glob("*/*")]
            names = sorted(file.relative_to(path).as_posix() for file in files)
            return cls(path, None, _members(path, names), findings)
        archive = open_zip(read_bytes(path), path)
        return cls(path, archive, _members(path, archive.namelist()), findings)

    def has(self, name: str) -> bool:
        """Whether the feed has this file, with anything in it."""
        if name not in self.members:
            return False
        if self.archive is None:
            return (self.path / self.members[name]).stat().st_size > len("\ufeff\r\n".encode())
        return self.archive.getinfo(self.members[name]).file_size > len("\ufeff\r\n".encode())

    def table(self, name: str, wanted: Mapping[str, Heading]) -> Table:
        """One of the feed's files, which must be there, less any few rows whose cells are shifted."""
        if (key := (name, *wanted.items())) not in self._tables:
            self._tables[key] = parse_table(self._content(name), str(self.path / name), wanted, self.findings)
        table = self._tables[key]
        if not are_stray(table.overfull):
            table.refuse_overfull()
        rows = table.rows[table.overfull].tolist()
        kind = name.removesuffix(".txt").replace("_", " ")
        reason = f"more cells than the header, as if a {table.delimiter!r} lacked quotation marks"
        self.findings.leave_out(table.where, kind, reason, rows, [""] * len(rows))
        return table.keep(~table.overfull) if rows else table

    def text(self, name: str) -> str:
        """A file of the feed that is no table."""
        return to_utf8(self._content(name), self.path / name, self.findings).decode()

    def without(self, table: Table, rows: Bools, kind: str, reason: str, key: str) -> Table:
        """A table less some rows, which are listed as left out, by their column `key`."""
        if not rows.any():
            return table
        gone = table.keep(rows)
        ids = gone.cells(key).fill_null("").to_list()
        self.findings.leave_out(table.where, kind, reason, gone.rows.tolist(), ids)
        return table.keep(~rows)

    def distinct(self, name: str, wanted: Mapping[str, Heading], kind: str, key: str) -> Table:
        """One of the feed's files, less the rows that lack their `key` or repeat an earlier row."""
        table = self.table(name, wanted)
        table = self.without(table, table.cells(key).is_null().to_numpy(), kind, f"blank {key}", key)
        first = table.frame.select(pl.struct(list(table.headings)).is_first_distinct()).to_series()
        return self.without(table, ~first.to_numpy(), kind, "repeats an earlier row", key)

    def left_out_so_far(self) -> str:
        """The rows left out, in brackets, since they may be why nothing of the feed can be used."""
        told = [
            f"{counted(len(left.rows), 'row')} of {PurePosixPath(left.file).name}: {left.reason}"
            for left in self.findings.left_out
        ]
        return f" (left out: {'; '.join(told)})" if told else ""

    @cached_property
    def _tables(self) -> dict[tuple[object, ...], Table]:
        return {}

    def _content(self, name: str) -> bytes:
        if name == "stops.txt" and not self.has(name) and self.has("locations.geojson"):
            return b"stop_id,stop_lon,stop_lat\n"  # a feed of zones needs no stops
        if name not in self.members:
            remedy = "Name the feed's zip file, or the folder that holds its files"
            raise InputError(self.path, f"it has no {name}, so it is not a GTFS feed", remedy)
        if self.archive is None:
            if (file := self.path / self.members[name]) not in self.findings.inputs:
                self.findings.inputs.append(file)
            return read_table_bytes(file)
        return read_member(self.archive, self.members[name], self.path / name)


def _members(path: Path, names: list[str]) -> dict[str, str]:
    """The feed's files by their lower-case names. Zipping a folder by hand puts them one level down."""
    files = {name: PurePosixPath(name.replace("\\", "/")) for name in names if "__MACOSX" not in name}
    folders = sorted({file.parent for file in files.values() if file.name.lower() in CORE_FILES})
    if len(folders) > 1:
        listed = some([f"{folder}/" if folder.name else "its top level" for folder in folders])
        remedy = "Unpack it, and name the folder of the one that you mean"
        raise InputError(path, f"it holds more than one feed: {listed}", remedy)
    if not folders and (packed := [name for name in files if name.lower().endswith(".zip")]):
        remedy = "Unpack it, and name the one that is the feed"
        raise InputError(path, f"it holds no feed itself, but other archives: {some(packed)}", remedy)
    return {file.name.lower(): name for name, file in files.items() if file.parent in folders}
