"""What every kind of workers has in common."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self, TypeVar

Result = TypeVar("Result")
KEPT = 8  # shared values that each side remembers


@dataclass(frozen=True, eq=False)
class Job:
    """A call to make, and what to do with its result or its error."""

    function: Callable[..., Any]
    shared: tuple[object, ...]
    then: Callable[[Any], None]


class Workers(ABC):
    """A queue of jobs. Use it in a `with` block, whose end abandons whatever is still running."""

    #: Whether jobs run one at a time, so that each may use every core.
    serial = False

    def __init__(self) -> None:
        self._waiting: deque[Job] = deque()
        self._parcels: dict[int, tuple[object, Any]] = {}

    def submit(
        self,
        function: Callable[..., Result],
        shared: tuple[object, ...],
        then: Callable[[Result | Exception], None],
    ) -> None:
        """Queue `function(*shared)`. A worker keeps the `shared` values, which many jobs have in common.

        `then` is called in this process, during `drain`, and may submit more.
        """
        self._waiting.append(Job(function, shared, then))

    @abstractmethod
    def drain(self) -> None:
        """Return when every job is done."""

    def close(self) -> None:
        self._waiting.clear()
        self._parcels.clear()

    def _parcel(self, value: object, pack: Callable[[object], Result]) -> Result:
        """`pack(value)`, made only once for a value that was lately sent."""
        # The value is kept beside its parcel so that its id cannot be reused.
        entry = self._parcels.pop(id(value), None) or (value, pack(value))
        self._parcels[id(value)] = entry
        if len(self._parcels) > KEPT:
            del self._parcels[next(iter(self._parcels))]
        parcel: Result = entry[1]
        return parcel

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
