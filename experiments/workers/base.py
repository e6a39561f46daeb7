"""What every kind of workers has in common."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

Shared = TypeVar("Shared")
Result = TypeVar("Result")
KEPT = 8  # shared values that each side remembers


@dataclass(frozen=True, eq=False)
class Job:
    """A call to make, and what to do with its result or its error."""

    function: Callable[[Any], Any]
    shared: object
    then: Callable[[Any], None]


class Recent(Generic[Result]):
    """`make(value)` for each of the last `KEPT` objects asked about. It is made once while it is kept."""

    def __init__(self, make: Callable[[object], Result]) -> None:
        self._make = make
        # The value is kept beside what was made of it, so that its id cannot be reused.
        self._entries: dict[int, tuple[object, Result]] = {}

    @property
    def ids(self) -> set[int]:
        return set(self._entries)

    def get(self, value: object) -> Result:
        entry = self._entries.pop(id(value), None) or (value, self._make(value))
        self._entries[id(value)] = entry
        if len(self._entries) > KEPT:
            del self._entries[next(iter(self._entries))]
        return entry[1]

    def clear(self) -> None:
        self._entries.clear()


class Workers(ABC):
    """A queue of jobs. Use it in a `with` block, whose end abandons whatever is still running."""

    #: Whether jobs run one at a time, so that each may use every core.
    serial = False

    def __init__(self) -> None:
        self._waiting: deque[Job] = deque()

    def submit(
        self, function: Callable[[Shared], Result], shared: Shared, then: Callable[[Result | Exception], None]
    ) -> None:
        """Queue `function(shared)`. A worker keeps `shared`, which many jobs have in common.

        `then` is called in this process, during `drain`, and may submit more.
        """
        self._waiting.append(Job(function, shared, then))
        self._dispatch()

    @abstractmethod
    def drain(self) -> None:
        """Return when every job is done."""

    def drop_waiting(self) -> None:
        """Forget the jobs that have not started."""
        self._waiting.clear()

    def close(self) -> None:
        self.drop_waiting()

    def _dispatch(self) -> None:  # noqa: B027 (the others start jobs only in `drain`)
        """Start waiting jobs on idle workers."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
