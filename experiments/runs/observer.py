"""How long work reports on itself. Showing it is someone else's job."""

from typing import Protocol

from planner.progress import Progress


class Observer(Protocol):
    """Is told of progress, in the process that called `compare`, `sweep` or `tune`."""

    def searching(self, mode: str, progress: Progress) -> None:
        """The bound or the best plan has changed."""

    def advanced(self, stage: str, done: int, total: int) -> None:
        """Another run is finished."""


class Silent:
    """An `Observer` that shows nothing."""

    def searching(self, mode: str, progress: Progress) -> None:
        pass

    def advanced(self, stage: str, done: int, total: int) -> None:
        pass


SILENT = Silent()
