"""`[design]`: what `mind design` may spend, and the rules that it must keep."""

from typing import Literal, get_args

from pydantic import Field

from scenarios.settings.base import Section

PartKind = Literal["fixed", "deviating", "zones"]


class DesignSettings(Section):
    """The budget and the rules of a search."""

    budget: float | None = Field(
        None,
        gt=0,
        description="A day's operating cost. If unset, today's times `service.fleet` over its vehicles.",
    )
    kinds: tuple[PartKind, ...] = Field(
        get_args(PartKind), min_length=1, description="What the mode `mixed` may use."
    )
    meet: tuple[str, ...] | None = Field(
        None, description="Stops at which lines meet; today's busiest interchange, if most routes call there."
    )
    serve: tuple[str, ...] = Field((), description="Stops that keep a call as often as today, or hourly.")
    keep_riders: float | None = Field(
        None, ge=0, le=1, description="The least `todays_riders_kept` on the training days; 0.9 with counts."
    )
