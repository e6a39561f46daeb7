"""Where runs are carried out: in this process, in several, or on a Dask cluster."""

from experiments.workers.base import Workers
from experiments.workers.local import Inline, Processes
from scenarios.errors import InputError

__all__ = ["Inline", "Processes", "Workers", "open_workers"]


def open_workers(count: int = 1, scheduler: str | None = None) -> Workers:
    """Start the workers that plans and replays run on.

    Args:
        count: How many local processes. One means this process.
        scheduler: The address of a Dask scheduler, whose workers are used instead.

    Returns:
        The workers, which are a context manager.
    """
    if count < 1:
        raise InputError("--workers", f"it cannot be {count}", "Give 1 or more")
    if scheduler is None:
        return Inline() if count == 1 else Processes(count)
    try:
        from experiments.workers.cluster import Cluster
    except ImportError as error:
        remedy = "Install it with: pip install 'mind-microtransit[cluster]'"
        raise InputError("--scheduler", "Dask is not installed", remedy) from error
    return Cluster(scheduler)
