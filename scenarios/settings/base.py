"""What every section of the study file has in common."""

import datetime
import re
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

Positive = Annotated[float, Field(gt=0)]


class Section(BaseModel):
    """An immutable group of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def clock_seconds(value: object) -> int:
    """Read `HH:MM` or `HH:MM:SS`, which may pass 24:00, as seconds after midnight."""
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if match is None:
        raise ValueError('write a time of day such as "06:30"')
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def clock_text(seconds: int) -> str:
    """Write seconds after midnight as `HH:MM`, or `HH:MM:SS` where the seconds matter."""
    text = f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"
    return f"{text}:{seconds % 60:02d}" if seconds % 60 else text


Clock = Annotated[int, BeforeValidator(clock_seconds), PlainSerializer(clock_text, return_type=str)]
