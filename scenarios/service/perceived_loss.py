"""How long a journey feels to its rider."""

from typing import TypeVar

from scenarios.arrays import Floats
from scenarios.settings import ChoiceSettings

Amount = TypeVar("Amount", float, Floats)


def perceived_loss_s(
    choice: ChoiceSettings,
    *,
    time_lost_s: Amount,
    walk_s: Amount,
    wait_s: Amount,
    changes: Amount,
    booked: Amount,
) -> Amount:
    """The time lost, which counts the walk and the wait once already, and what they and any bother add.

    `booked` is 1 for a journey that must be booked, and otherwise 0.
    """
    discomfort_s = (choice.walk_weight - 1) * walk_s + (choice.wait_weight - 1) * wait_s
    loss_s: Amount = time_lost_s + discomfort_s + choice.change_s * changes + choice.booking_s * booked
    return loss_s
