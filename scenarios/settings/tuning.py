"""`[tuning]`: what `mind tune` aims for, and which settings it may try."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenarios.settings.base import Section

_Count = Annotated[int, Field(ge=1)]
_Whole = Annotated[int, Field(ge=0)]
_Amount = Annotated[float, Field(ge=0)]


class SearchSettings(Section):
    """Values to try for keys of `[service]`. One value fixes a key; with none, usual ones are tried."""

    slack: tuple[_Amount, ...] = Field((), description="Values of `service.slack` to try.")
    stop_allowance_s: tuple[_Whole, ...] = Field((), description="Values of `service.stop_allowance_s`.")
    max_deviation_m: tuple[_Amount, ...] = Field((), description="Values of `service.max_deviation_m`.")
    max_skip: tuple[_Whole, ...] = Field((), description="Values of `service.max_skip`.")
    fleet: tuple[_Count, ...] = Field((), description="Values of `service.fleet`.")
    capacity: tuple[_Count, ...] = Field((), description="Values of `service.capacity`.")


class TuningSettings(Section):
    """Meet every goal and the budget, and then maximise or minimise one metric."""

    goals: tuple[str, ...] = Field(
        ("checkpoints_on_time >= 90%",), description="Limits on metrics, such as `wait_s <= 300`."
    )
    budget: float | None = Field(None, gt=0, description="Highest operating cost of a day.")
    maximise: str | None = Field(None, description="Metric to raise within the goals; `riders` if unset.")
    minimise: str | None = Field(None, description="Metric to lower, instead of `maximise`.")
    candidates: int = Field(24, ge=1, le=1000, description="Most combinations of settings to plan.")
    held_out_days: int | None = Field(
        None, ge=1, description="Training days kept back to choose on; a third of them if unset."
    )
    search: SearchSettings = Field(SearchSettings(), description="Values to try for each setting.")

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if self.maximise is not None and self.minimise is not None:
            raise ValueError("give maximise or minimise, not both")
        return self
