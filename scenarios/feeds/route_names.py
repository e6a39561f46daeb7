"""Finding routes by the names that users give, and giving them short labels."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from scenarios.errors import InputError, nearest_name
from scenarios.findings import some

if TYPE_CHECKING:
    from scenarios.feeds.routes import FeedRoute

LONGEST_LABEL = 20
# The ways to name a route, in the order in which a whole list is tried.
READINGS: dict[str, Callable[["FeedRoute"], str]] = {
    "short name": lambda route: route.short_name,
    "route_id": lambda route: route.id,
    "long name": lambda route: route.long_name,
    "full name": lambda route: route.name,
}


def routes_named(
    routes: Sequence["FeedRoute"], names: Sequence[str], key: str, lacking: str = "the feed has no route"
) -> list["FeedRoute"]:
    """The routes that a list of names means, in their own order.

    The list is read as all short names if it can be, or else as all ids or all long names. A list that mixes
    them must have no name with two meanings. A name that a bus shares with a tram or a train means the bus.

    Args:
        routes: The routes to choose from.
        names: As the user wrote them.
        key: The setting that holds the names, for messages.
        lacking: How the message for an unknown name begins.
    """
    meanings = {name: _meanings(routes, name) for name in names}
    for name in (name for name in names if not meanings[name]):
        known = list(dict.fromkeys(filter(None, (read(one) for read in READINGS.values() for one in routes))))
        meant = nearest_name(name, known) or f"one of {some(known, 12)}"
        raise InputError(key, f"{lacking} {name!r}", f"Change it to {meant}")
    for reading in READINGS:
        if all(reading in own for own in meanings.values()):
            meanings = {name: {reading: own[reading]} for name, own in meanings.items()}
    for name, own in meanings.items():
        if len(set(own.values())) > 1:
            both = ", but ".join(
                f"as a {reading} it is {_described(meant)}" for reading, meant in own.items()
            )
            remedy = "Name all the routes in one way: by their short names, or by their ids"
            raise InputError(key, f"{name!r} has two readings: {both}", remedy)
    chosen = {route for own in meanings.values() for meant in own.values() for route in meant}
    return [route for route in routes if route in chosen]


def route_labels(routes: Sequence["FeedRoute"], *, marks: bool = True) -> dict[str, str]:
    """A short label for each route, by its id: the briefest of its names that no other route shares.

    Vowel signs, tone marks and accents are no letters, but with `marks` they belong to their words.
    """
    options = {route.id: _label_options(route, "LMN" if marks else "LN") for route in routes}
    shared = Counter(label for route, labels in options.items() for label in {*labels, route})
    return {
        route: next((label for label in labels if shared[label] == 1), route)
        for route, labels in options.items()
    }


def variant_ids(route: str, count: int, labels: Mapping[str, str]) -> list[str]:
    """Ids for the lines of one route: its label, numbered if there are several. None is another's label."""
    if count == 1:
        return [labels[route]]
    names = []
    taken = set(labels.values())
    for number in range(1, count + 1):
        name = f"{labels[route]}-{number}"
        while name in taken:
            name += "_"
        names.append(name)
    return names


def _meanings(routes: Sequence["FeedRoute"], name: str) -> dict[str, tuple["FeedRoute", ...]]:
    """The routes that a name stands for, under each reading that finds any."""
    meanings = {}
    for reading, read in READINGS.items():
        if found := tuple(route for route in routes if _plain(read(route)) == _plain(name) != ""):
            meanings[reading] = tuple(route for route in found if route.by_road) or found
    return meanings


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _described(routes: Sequence["FeedRoute"]) -> str:
    return some([f"{route.name} (route_id {route.id})" for route in routes], 3)


def _label_options(route: "FeedRoute", categories: str) -> list[str]:
    short = _words(route.short_name, categories)
    words = _words(route.long_name, categories)
    # "Rte" or "St" says too little to end on.
    counts = [
        count for count in range(len(words) + 1) if count in (0, len(words)) or len(words[count - 1]) > 3
    ]
    labels = ["-".join([*short, *words[:count]]) for count in counts]
    return [label for label in labels if 0 < len(label) <= LONGEST_LABEL]


def _words(name: str, categories: str) -> list[str]:
    """The runs of signs in the given categories of Unicode."""
    in_word = (sign if sign == "_" or unicodedata.category(sign)[0] in categories else " " for sign in name)
    return "".join(in_word).split()
