"""Whether a Dask cluster runs the same code as this process.

No task is used to find out. A worker that cannot unpickle a task dies, and the task then waits for another
worker for ever. A direct call that it cannot unpickle only returns an error.
"""

from typing import Any

from experiments.version import code_version

_ANSWER_S = 120  # a worker's first answer waits for it to import mind


def version_differences(client: Any) -> list[str]:
    """A phrase for each way in which the scheduler or a worker differs. Raises `OSError` if one is silent."""
    return _library_differences(client) or _code_differences(client)


def _library_differences(client: Any) -> list[str]:
    """Dask's messages and pickled functions are only understood by the same Dask and the same Python."""
    found = client.get_versions()
    machines = {"the scheduler": found["scheduler"]}
    machines |= {f"the worker {address}": versions for address, versions in found["workers"].items()}
    ours = _libraries(found["client"])
    return [
        f"{machine} has {name} {version}, not {ours[name]}"
        for machine, versions in machines.items()
        for name, version in _libraries(versions).items()
        if version != ours[name]
    ]


def _libraries(versions: Any) -> dict[str, str]:
    packages = versions["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return {"Python": python, "dask": packages["dask"], "distributed": packages["distributed"]}


def _code_differences(client: Any) -> list[str]:
    answers: dict[str, object] = {}
    try:
        answers["the scheduler"] = client.run_on_scheduler(code_version, callback_timeout=_ANSWER_S)
    except OSError:
        raise
    except Exception as error:  # whatever importing another mind raised there
        answers["the scheduler"] = error
    for address, answer in client.run(code_version, on_error="return", callback_timeout=_ANSWER_S).items():
        if not isinstance(answer, OSError):  # that worker has just been lost
            answers[f"the worker {address}"] = answer
    return [
        f"{machine} lacks this version of mind ({answer})"
        if isinstance(answer, Exception)
        else f"{machine} has other code of mind ({answer}, not {code_version()})"
        for machine, answer in answers.items()
        if answer != code_version()
    ]
