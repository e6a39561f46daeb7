"""A GTFS feed, as a zip archive or a folder."""

import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

from scenarios.errors import InputError
from scenarios.files.reading import open_zip, read_bytes, unpacking
from scenarios.findings import Findings
from scenarios.tables.header import Heading
from scenarios.tables.table import Table, parse_table


def is_feed(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".zip"


@dataclass(frozen=True)
class Feed:
    path: Path
    archive: zipfile.ZipFile | None
    findings: Findings

    @classmethod
    def open(cls, path: Path, findings: Findings) -> Self:
        return cls(path, None if path.is_dir() else open_zip(read_bytes(path), path), findings)

    def table(self, name: str, wanted: Mapping[str, Heading]) -> Table:
        table = parse_table(self._content(name), str(self.path / name), wanted, self.findings)
        table.refuse_overfull()
        return table

    def _content(self, name: str) -> bytes:
        if self.archive is None:
            self.findings.inputs.append(self.path / name)
            return read_bytes(self.path / name)
        # Zipping a folder by hand puts the files one level down.
        members = [member for member in self.archive.namelist() if PurePosixPath(member).name.lower() == name]
        if not members:
            raise InputError(
                self.path, f"it has no {name}, so it is not a GTFS feed", "Name the feed's zip file"
            )
        with unpacking(self.path):
            return self.archive.read(min(members, key=len))
