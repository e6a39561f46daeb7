"""The product's version, and the version of the code that results depend on."""

import tomllib
from functools import cache
from importlib import metadata
from pathlib import Path

from scenarios.files import digest

_ROOT = Path(__file__).resolve().parents[1]
# `reports` and the commands only show results, so a change there makes none stale.
_COMPUTING_PACKAGES = ("scenarios", "planner", "simulator", "baselines", "experiments")


@cache
def product_version() -> str:
    """The release's number, such as `0.1.0`."""
    try:
        return metadata.version("mind-microtransit")
    except metadata.PackageNotFoundError:
        return str(tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"])


@cache
def code_version(root: Path = _ROOT) -> str:
    """A digest of the source that plans and replays, which changes with every edit to it.

    It is part of each saved run's key, and a cluster's machines must agree on it. It does not depend on where
    the code is installed, or on the line endings that a checkout was given.
    """
    sources = {
        path.relative_to(root).as_posix(): path.read_bytes().replace(b"\r\n", b"\n")
        for package in _COMPUTING_PACKAGES
        for path in (root / package).rglob("*.py")
        # Editors and notebooks leave files that cannot be imported, such as `.#plan.py`.
        if all(part.isidentifier() for part in path.relative_to(root).with_suffix("").parts)
    }
    return digest(sorted(sources.items()))[:12]
