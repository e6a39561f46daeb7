"""The one error that bad input raises."""

import difflib
from collections.abc import Callable, Iterable


class InputError(Exception):
    """Something that the user can mend.

    Attributes:
        where: The file and row, the setting or the option.
        cause: What is wrong there.
        remedy: What to change.
    """

    def __init__(self, where: object, cause: str, remedy: str) -> None:
        super().__init__(str(where), cause, remedy)
        self.where = str(where)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}. {self.remedy}."

    def text_from(self, shorten: Callable[[str], str]) -> str:
        """Word the error for a warning that must not depend on the study's folder.

        Args:
            shorten: Gives a file's short name.

        Returns:
            The message.
        """
        return f"{shorten(self.where)}: {self.cause}. {self.remedy}."


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    folded = {candidate.casefold(): candidate for candidate in known}
    return next((folded[match] for match in difflib.get_close_matches(name.casefold(), folded, n=1)), None)
