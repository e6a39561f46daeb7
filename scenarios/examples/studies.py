"""Writing an example study, with all the files that it reads."""

import tempfile
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from string import Template

from scenarios.errors import InputError, nearest_name
from scenarios.examples.feed import counts_csv, feed_files
from scenarios.examples.tables import area_geojson, town_files, trips_csv, zones_csv
from scenarios.examples.town import QUARTERS
from scenarios.files.output import holds_other, write_whole
from scenarios.findings import some
from scenarios.loading import load_study


@dataclass(frozen=True)
class Example:
    """What sets one example apart: the blanks of its study file, and how its trips are made."""

    title: str
    about: str
    base: str = 'hub = "RAIL"                   # a station\'s id, or [lon, lat]'
    start: str = "06:30"
    end: str = "09:00"
    profile: str = "{ 6 = 2, 7 = 5, 8 = 3 }"
    requests_per_day: int = 170
    fleet: int = 4
    days_before_test: int = 20
    train_days: int = 10
    # Quarters along one road, to hold all the riders, instead of the whole town.
    corridor: tuple[str, ...] = ()
    pattern: str | None = None  # if not the example's name
    zone: tuple[str, ...] = ()  # the quarters that vans serve in its alternatives


_NETWORK = Example(
    "bus network",
    "Three buses run three loops and a two-way route, which meet downtown. Should they deviate?",
    start="07:00",
    end="18:30",
    profile="{ 7=5, 8=5, 9=3, 10=3, 11=3, 12=4, 13=3, 14=3, 15=5, 16=5, 17=5, 18=3 }",
    requests_per_day=130,
    fleet=3,
    days_before_test=5,
    pattern="network",
)
_EXAMPLES = {
    "to-hub": Example("rail shuttle", "A morning shuttle from a town's neighbourhoods to its rail station."),
    "from-hub": Example(
        "evening shuttle",
        "An evening shuttle that takes rail passengers home.",
        start="16:30",
        end="19:00",
        profile="{ 16 = 2, 17 = 5, 18 = 3 }",
    ),
    "point-to-point": Example(
        "crosstown",
        "Morning rides between any two places along a town's main street.",
        base='depot = "RAIL"                 # where vehicles are based',
        requests_per_day=90,
        # Rides between all nine quarters are too scattered for any few lines.
        corridor=("Northgate", "Downtown", "Mill District"),
    ),
    "transfers": Example(
        "rail and hospital shuttles",
        "Morning shuttles to a rail station and a hospital, which meet so that riders can change.",
        base='hubs = ["RAIL", "HOSPITAL"]    # each line ends at one of them',
        fleet=5,
        train_days=5,  # each takes far longer to plan than in the other patterns
    ),
    "network": _NETWORK,
    "mixed": replace(
        _NETWORK,
        title="buses and vans",
        about="Two of a town's four routes carry few riders. Should a van replace them?",
        zone=("Orchard Park", "Quarry Lane", "Southfield"),
    ),
}
EXAMPLES = tuple(_EXAMPLES)
_CORRIDOR_RADIUS_M = 350


def write_example(folder: Path | str, name: str = "to-hub") -> Path:
    """Write an editable study of a synthetic town, with all the files that it reads.

    Args:
        folder: Where to write it.
        name: `network`, `mixed`, `to-hub`, `from-hub`, `point-to-point` or `transfers`.

    Returns:
        The study file.

    Raises:
        InputError: If there is no such example, or it would replace a file of the user's.
    """
    if name not in _EXAMPLES:
        remedy = f"Choose {nearest_name(name, EXAMPLES) or 'one of ' + ', '.join(EXAMPLES)}"
        raise InputError("--example", f"there is no example {name!r}", remedy)
    folder = Path(folder)
    contents = _contents(name, _EXAMPLES[name])
    if taken := [file for file, text in contents.items() if holds_other(folder / file, text)]:
        raise InputError(folder, f"it already holds {some(taken)}", "Choose a new or empty folder")
    for file, text in contents.items():
        write_whole(folder / file, text)
    return folder / "study.toml"


def _contents(name: str, example: Example) -> dict[str, str]:
    """The trips and the feed come from a draft study with synthetic demand. Designed lines are stored."""
    pattern = example.pattern or name
    has_feed = pattern == "network"
    stored = files("scenarios.examples")
    template = stored.joinpath("network.toml.in" if has_feed else "study.toml.in")
    study_text = Template(template.read_text(encoding="utf-8")).substitute(vars(example), pattern=pattern)
    unwritten = ("file =", "[today]", "gtfs =", "date =", "counts =")
    draft_text = "\n".join(line for line in study_text.splitlines() if not line.startswith(unwritten))
    overrides = [
        "demand.synthetic.zones=zones.csv",
        f"demand.synthetic.requests_per_day={example.requests_per_day}",
        f"demand.synthetic.profile={example.profile}",
        f"demand.train_days={example.days_before_test}",
        "lines.count=1",
    ]
    contents = town_files()
    by_name = {part.name: part for part in QUARTERS}
    corridor = [replace(by_name[part], radius_m=_CORRIDOR_RADIUS_M) for part in example.corridor]
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch)
        for file, text in {
            **contents,
            "zones.csv": zones_csv(corridor or QUARTERS),
            "study.toml": draft_text,
        }.items():
            (draft / file).write_text(text, encoding="utf-8")
        study = load_study(draft / "study.toml", overrides)
    if has_feed:
        contents |= {f"feed/{file}": text for file, text in feed_files(study.network).items()}
        contents["counts.csv"] = counts_csv()
    else:
        contents["lines.csv"] = (stored / "lines" / f"{pattern}.csv").read_text(encoding="utf-8")
    if example.zone:
        contents["east.geojson"] = area_geojson(example.zone)
        study_text += stored.joinpath("alternatives.toml.in").read_text(encoding="utf-8")
    return {**contents, "trips.csv": trips_csv(study), "study.toml": study_text}
