"""`[choice]`: how riders judge an offer."""

from pydantic import Field

from scenarios.settings.base import Section


class ChoiceSettings(Section):
    """A rider declines a journey whose perceived loss is above a tolerance that each request draws."""

    walk_weight: float = Field(2, ge=1, le=10, description="A second of walking, in seconds on board.")
    wait_weight: float = Field(2, ge=1, le=10, description="A second of waiting, in seconds on board.")
    change_s: float = Field(600, ge=0, description="Added for a change of vehicle. An assumption.")
    booking_s: float = Field(300, ge=0, description="Added if the journey must be booked. An assumption.")
    mean_tolerance_s: float = Field(2400, gt=0, description="Mean of the exponential tolerances.")
    never_book_share: float = Field(
        0.2, ge=0, le=1, description="Share who use only published stops, and get no van. An assumption."
    )
