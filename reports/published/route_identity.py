"""The names and colours by which riders know a plan's lines."""

import colorsys
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice

from scenarios.feeds import FeedRoute
from scenarios.service import Line
from scenarios.study import Study

# Paul Tol's and Okabe and Ito's hues, which stay apart under the common kinds of colour blindness.
LINE_COLOURS = ("#0072B2", "#D55E00", "#117733", "#AA4499", "#332288", "#997700", "#2A9D8F", "#882255")
_GOLDEN_TURN = 0.381966  # of the colour wheel: hues this far apart never repeat, and stay well spread
_PALEST = 0.75  # a line of greater luminance is lost on a white map
_LEAST_CONTRAST = 3  # what the Web Content Accessibility Guidelines ask of large text
_DARK = 0.179  # below this luminance, white text has more contrast than black


@dataclass(frozen=True)
class RouteIdentity:
    """What the directions and variants of one route share. No other route of the plan has its id or colour.

    `published` is the route in the agency's feed, if it is in one.
    """

    id: str
    short_name: str
    long_name: str
    colour: str
    published: FeedRoute | None
    number: str  # the short name, unless the long one says it already
    label: str  # the briefest name that no other route of the plan has

    @property
    def title(self) -> str:
        return f"{self.number} {self.long_name}".strip()

    @property
    def text_colour(self) -> str:
        """The feed's own if it can be read on `colour`, or else black or white."""
        own = self.published
        if own and own.text_colour:
            dark, light = sorted(map(_luminance, (self.colour, f"#{own.text_colour}")))
            if (light + 0.05) / (dark + 0.05) >= _LEAST_CONTRAST:
                return f"#{own.text_colour}"
        return text_colour_on(self.colour)


def route_identities(study: Study, lines: Sequence[Line]) -> list[RouteIdentity]:
    """Each line's route: its own in a feed, today's of the same name, or one shared with its opposite."""
    todays = {line.name: line.route for line in study.today.lines} if study.today else {}
    first_of: dict[FeedRoute | str, Line] = {}
    keys: list[FeedRoute | str] = []
    for line in lines:
        other = first_of.get(line.opposite or "")
        paired = other.id if other is not None and other.capacity == line.capacity else line.id
        keys.append(line.route or todays.get(line.name) or paired)
        first_of.setdefault(keys[-1], line)

    colours = dict(zip(first_of, _colours(list(first_of)), strict=True))
    taken = {key.id for key in first_of if isinstance(key, FeedRoute)}
    short_names = [
        key.short_name if isinstance(key, FeedRoute) else line.id for key, line in first_of.items()
    ]
    routes: dict[FeedRoute | str, RouteIdentity] = {}
    for (key, line), short_name in zip(first_of.items(), short_names, strict=True):
        own = [one for one, its_key in zip(lines, keys, strict=True) if its_key == key]
        title = _title(study, line, both_ways=len(own) > 1)
        if isinstance(key, FeedRoute):
            route_id = key.id
            long_name = key.long_name or title
            published = key
        else:
            route_id = unused_id(key, taken)
            long_name = _shared_name(own) or title
            published = None
        number = "" if short_name.casefold() in long_name.casefold().split() else short_name
        label = short_name if short_name and short_names.count(short_name) == 1 else long_name
        routes[key] = RouteIdentity(route_id, short_name, long_name, colours[key], published, number, label)
    return [routes[key] for key in keys]


def zone_identities(names: Sequence[str], routes: Sequence[RouteIdentity]) -> list[RouteIdentity]:
    """A route to stand for each zone, with an id and a colour that none of the lines' routes has."""
    taken = {route.id for route in routes}
    colours = [route.colour for route in routes]
    identities = []
    for name in names:
        colours.append(_least_like(colours))
        identities.append(RouteIdentity(unused_id(name, taken), "", name, colours[-1], None, "", name))
    return identities


def unused_id(wanted: str, taken: set[str]) -> str:
    """An id that is not yet `taken`, and is from now on."""
    while wanted in taken:
        wanted += "_"
    taken.add(wanted)
    return wanted


def ends_text(first: str, last: str, *, loop: bool) -> str:
    """Where a line runs, from the names of its first and last stops."""
    return f"Loop from {first}" if loop else f"{first} to {last}"


def text_colour_on(colour: str) -> str:
    """Black or white, whichever reads better on a colour."""
    return "#FFFFFF" if _luminance(colour) < _DARK else "#000000"


def _shared_name(lines: Sequence[Line]) -> str:
    """One name for both directions. `A to B` and `B to A` become their two ends with a dash between."""
    names = list(dict.fromkeys(line.name for line in lines if line.name))
    ends = [name.split(" to ") for name in names]
    if len(names) == 2 and ends[0] == ends[1][::-1]:
        return " \N{EN DASH} ".join(ends[0])
    return " / ".join(names)


def _title(study: Study, line: Line, *, both_ways: bool) -> str:
    first, last = (study.network.station_names[line.stops[end]] for end in (0, -1))
    if both_ways and first != last:
        return f"{first} \N{EN DASH} {last}"
    return ends_text(first, last, loop=line.stops[0] == line.stops[-1])


def _colours(routes: Sequence[FeedRoute | str]) -> list[str]:
    """A feed's own colour, unless an earlier route has it or it is too pale to draw."""
    own = [f"#{route.colour}" if isinstance(route, FeedRoute) and route.colour else "" for route in routes]
    spare = (colour for colour in _palette() if colour not in own)
    return [
        colour if colour and colour not in own[:at] and _luminance(colour) <= _PALEST else next(spare)
        for at, colour in enumerate(own)
    ]


def _least_like(colours: Sequence[str]) -> str:
    """Of the palette's first colours, enough that one is free, the furthest from all of these."""

    def distance(colour: str) -> float:
        own = bytes.fromhex(colour[1:])
        return min((math.dist(own, bytes.fromhex(other[1:])) for other in colours), default=0)

    return max(islice(_palette(), len(LINE_COLOURS) + len(colours)), key=distance)


def _palette() -> Iterator[str]:
    yield from LINE_COLOURS
    used = set(LINE_COLOURS)
    for step in count():
        shade = colorsys.hls_to_rgb(step * _GOLDEN_TURN % 1, (0.42, 0.26, 0.34)[step % 3], 0.7)
        code = int.from_bytes(bytes(round(255 * part) for part in shade))
        while (colour := f"#{code:06X}") in used:
            code += 1
        used.add(colour)
        yield colour


def _luminance(colour: str) -> float:
    """Relative luminance, as the Web Content Accessibility Guidelines define it."""
    parts = [part / 255 for part in bytes.fromhex(colour[1:])]
    red, green, blue = (
        part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in parts
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
