"""`mind dispatch`: the answers to a day's bookings, and a manifest for each driver."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from experiments.dispatching import DispatchedDay, Ledger, VehicleStop, answer_frame, dispatch_day
from planner.plans import Plan
from reports.handouts.crew import Crew, crew_of
from reports.handouts.rendering import render
from reports.handouts.shifts import Piece, TripPiece, VanPiece
from reports.published.service import PublishedService, service_to_publish
from scenarios.files import read_saved, refuse_input, validated, write_whole
from scenarios.maps import station_names
from scenarios.roads import Network
from scenarios.spreadsheet import csv_text
from scenarios.study import Study

ANSWERS_FILE = "answers.csv"
MANIFESTS_FILE = "manifests.html"
LEDGER_FILE = "promises.json"


@dataclass(frozen=True)
class DispatchSummary:
    """How many rows of the bookings have each status, and what needs a second look."""

    served: int
    refused: int
    cancelled: int
    invalid: int
    notes: tuple[str, ...]


class Door(NamedTuple):
    """Where a van stops for a rider. `near` is empty on a map without names."""

    near: str
    lon: float
    lat: float


def dispatch_bookings(
    study: Study, plan: Plan, bookings: Path | str, folder: Path | str, inputs: Iterable[Path | str] = ()
) -> DispatchSummary:
    """Answer one day's bookings in the table's order, and write `answers.csv` and `manifests.html`.

    Run it again on the same folder after adding rows or marking some cancelled: the answers given there
    before, which it keeps in `promises.json`, stand.

    Args:
        study: The study that the plan was made for.
        plan: The plan of any of its services.
        bookings: A table of trips. Its further columns, such as a name, go to the manifests alone.
        folder: Where the day's files are kept.
        inputs: Files that must not be written over, besides the study's own and the bookings.

    Returns:
        The counts of the answers, and a note for each row that could not be used.
    """
    folder = Path(folder)
    published = service_to_publish(study, plan)
    inputs = (*study.inputs, bookings, *inputs)
    day = dispatch_day(study, plan, Path(bookings), _earlier_ledger(folder / LEDGER_FILE))
    # The ledger goes first, so that no answer is ever seen that a later run would not know of.
    texts = {
        LEDGER_FILE: day.ledger.model_dump_json() + "\n",
        ANSWERS_FILE: csv_text(answer_frame(day.answers)),
        MANIFESTS_FILE: _manifests_page(published, day),
    }
    for name in texts:
        refuse_input(folder / name, inputs)
    for name, text in texts.items():
        write_whole(folder / name, text)
    counts = Counter(answer.status for answer in day.answers)
    return DispatchSummary(
        counts["served"], counts["refused"], counts["cancelled"], counts["invalid"], day.notes
    )


def _earlier_ledger(path: Path) -> Ledger | None:
    if not path.exists():
        return None
    remedy = "Restore it, since it holds the promises already given, or choose another --out"
    return validated(Ledger, read_saved(path, remedy), path, remedy)


def _manifests_page(published: PublishedService, day: DispatchedDay) -> str:
    crew = _with_overtime(crew_of(published), day.stops)
    network = published.study.network
    return render(
        "manifests.html",
        published,
        crew=crew,
        stops=_stops_by_piece(crew, day.stops),
        doors=_doors(network, sorted({stop.call.node for stop in day.stops if stop.call.station is None})),
        station_names=dict(zip(network.station_ids, network.station_names, strict=True)),
        date=day.ledger.date,
    )


def _with_overtime(crew: Crew, stops: Sequence[VehicleStop]) -> Crew:
    """A van sets out early for a ride at the start of the day, and finishes those that it has at the end."""
    first_s: dict[str, int] = {}
    last_s: dict[str, int] = {}
    for stop in stops:
        first_s.setdefault(stop.call.vehicle, stop.time_s - stop.call.drive_s)
        last_s[stop.call.vehicle] = stop.call.depart_s

    def stretched(piece: Piece) -> Piece:
        if not (isinstance(piece, VanPiece) and piece.vehicle in first_s):
            return piece
        start_s = piece.start_s if piece in crew.before else min(piece.start_s, first_s[piece.vehicle])
        end_s = piece.end_s if piece in crew.after else max(piece.end_s, last_s[piece.vehicle])
        return replace(piece, start_s=start_s, end_s=end_s)

    return Crew([replace(shift, pieces=[*map(stretched, shift.pieces)]) for shift in crew.shifts])


def _stops_by_piece(crew: Crew, stops: Sequence[VehicleStop]) -> dict[Piece, list[VehicleStop]]:
    """A van's stop is in the last piece that has begun."""
    by_trip: dict[str, Piece] = {}
    by_van: dict[str, list[VanPiece]] = {}
    for piece in crew.numbers:
        if isinstance(piece, TripPiece):
            by_trip[piece.published.trip.id] = piece
        else:
            by_van.setdefault(piece.vehicle, []).append(piece)
    by_piece: dict[Piece, list[VehicleStop]] = {piece: [] for piece in crew.numbers}
    for stop in stops:
        if stop.call.trip is not None:
            by_piece[by_trip[stop.call.trip]].append(stop)
        else:
            first, *later = by_van[stop.call.vehicle]
            begun = [first, *(piece for piece in later if piece.start_s <= stop.time_s)]
            by_piece[begun[-1]].append(stop)
    return by_piece


def _doors(network: Network, nodes: list[int]) -> dict[int, Door]:
    if not nodes:
        return {}
    xy = network.node_xy[nodes]
    # Stations of one name are told apart by a number, which would mislead at a door.
    names = (re.sub(r" \(\d+\)$", "", name or "") for name in station_names(network.router.features, xy, ()))
    return {
        node: Door(name, lon, lat)
        for node, name, (lon, lat) in zip(nodes, names, network.to_lonlat(xy).tolist(), strict=True)
    }
