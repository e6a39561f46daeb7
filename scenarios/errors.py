"""The one error that bad input raises."""


class InputError(Exception):
    """Something the user can mend: where it is, what is wrong, and what to change."""

    def __init__(self, where: object, cause: str, remedy: str) -> None:
        super().__init__(str(where), cause, remedy)
        self.where, self.cause, self.remedy = str(where), cause, remedy

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}. {self.remedy}."
