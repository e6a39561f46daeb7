"""The product's version, which is part of every saved run's key."""

import tomllib
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def product_version() -> str:
    try:
        return metadata.version("mind-microtransit")
    except metadata.PackageNotFoundError:
        checkout = Path(__file__).resolve().parents[1]
        return str(tomllib.loads((checkout / "pyproject.toml").read_text("utf-8"))["project"]["version"])
