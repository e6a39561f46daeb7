"""What reading a study's files turned up."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Fact:
    """One thing that was understood."""

    topic: str
    text: str


@dataclass(frozen=True)
class LeftOut:
    """Rows of one file that were left out for one reason. Rows are numbered as a spreadsheet shows them."""

    file: str
    kind: str  # requests, stations, routes, trips or zones
    reason: str
    rows: tuple[int, ...]
    ids: tuple[str, ...]
    kept: bool = False  # whether they stay in after all, as `ID#2`, `ID#3` and so on


@dataclass
class Findings:
    """Collects those, the warnings and the files opened, while a study is read."""

    folder: Path
    encoding: str | None = None
    inputs: list[Path] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    earlier_rules: bool = False  # whether files are read as release 0.1.0 did: see `under_earlier_rules`

    def path(self, name: str | Path) -> Path:
        """The file that a setting names, which is from now on one of the study's inputs."""
        path = self.folder / portable(str(name))
        if path not in self.inputs:
            self.inputs.append(path)
        return path

    def short(self, where: object) -> str:
        """A file's name as the study file would give it, so that results do not depend on its folder."""
        path = Path(str(where))
        return (path.relative_to(self.folder) if path.is_relative_to(self.folder) else path).as_posix()

    def add(self, other: "Findings") -> None:
        """Take over what another reading found."""
        self.facts += other.facts
        self.notes += other.notes
        self.left_out += other.left_out

    def understand(self, topic: str, text: str) -> None:
        """Record a fact for `mind check`, under one of its topics."""
        if Fact(topic, text) not in self.facts:
            self.facts.append(Fact(topic, text))

    def warn(self, text: str) -> None:
        """Record a note that every command shows."""
        if text not in self.notes:
            self.notes.append(text)

    def leave_out(
        self,
        where: object,
        kind: str,
        reason: str,
        rows: Sequence[int],
        ids: Sequence[str],
        *,
        kept: bool = False,
    ) -> None:
        """List rows of a file as left out. A feed that is read twice lists them once."""
        left = LeftOut(self.short(where), kind, reason, tuple(rows), tuple(ids), kept)
        if len(rows) and left not in self.left_out:
            self.left_out.append(left)


def portable(name: str) -> Path:
    """A path as typed on any system."""
    path = Path(name.strip().replace("\\", "/"))
    return path.expanduser() if path.parts[:1] == ("~",) else path


def some(names: Sequence[object], shown: int = 5) -> str:
    """The first few of a list, for a message."""
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(map(str, names[:shown])) + more


def counted(count: int, thing: str) -> str:
    """A count with its noun, such as `1 trip` or `2 trips`."""
    return f"{count:,} {thing}" + "s" * (count != 1)
