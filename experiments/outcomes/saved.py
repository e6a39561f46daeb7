"""The base of every value that a summary or a report saves."""

from pydantic import BaseModel, ConfigDict


class Saved(BaseModel):
    """An immutable value that is written as JSON."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
