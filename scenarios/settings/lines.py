"""`[lines]` and `[today]`: the candidate lines, and the timetable that runs now."""

import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from scenarios.settings.base import Section

_ROUTES = "Use only these routes of the feed: by their short names, or else by their ids or long names."


class LineSettings(Section):
    """Where the candidate lines come from: a table, a feed, or else the training days."""

    file: str | None = Field(None, description="Table of candidate lines.")
    gtfs: str | None = Field(None, description="GTFS feed whose routes are the candidate lines.")
    routes: tuple[str, ...] = Field((), description=_ROUTES)
    limit: int | None = Field(None, ge=1, description="Use only the first so many lines.")
    count: int = Field(12, ge=1, le=1000, description="Lines to generate when none are given.")
    quality: Literal["popular", "direct", "cluster"] = Field(
        "popular", description="What makes a generated line the best of its group."
    )
    stop_spacing_m: float | None = Field(
        None, gt=0, description="Distance between a generated line's stops; suited to the area if unset."
    )
    checkpoint_every: int = Field(2, ge=1, description="Every so many generated stops, one is a checkpoint.")
    stops: int = Field(
        10, ge=2, le=40, description="Most stops of a generated or designed line, hubs and transfers aside."
    )
    max_leg_s: int = Field(
        600,
        ge=60,
        description="Longest time between checkpoints of a designed or generated line in a network, "
        "or of a route that its feed times at every stop.",
    )
    own_times: bool = Field(
        True, description="Whether `mind design` searches spare time too, or leaves it to `service.slack`."
    )
    keep: tuple[str, ...] = Field((), description="Lines that `mind design` must run unchanged.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is not None and self.gtfs is not None:
            raise ValueError("give file or gtfs, not both")
        return self


class TodaySettings(Section):
    """The service that runs now: the trips of a feed on one date."""

    gtfs: str = Field(description="The agency's feed.")
    date: datetime.date | None = Field(None, description="The service day; the busiest weekday if unset.")
    routes: tuple[str, ...] = Field((), description=_ROUTES)
    counts: str | None = Field(None, description="Table of boardings, or GTFS-ride's `board_alight.txt`.")
    vans: int | None = Field(None, ge=0, le=1000, description="Vans in each of the feed's on-demand zones.")
    van_type: str | None = Field(None, description="Their type, among `[vehicles]`; the usual one if unset.")
