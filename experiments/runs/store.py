"""Finished runs, kept so that none is ever made twice."""

import json
from pathlib import Path
from typing import Any

from experiments.version import code_version
from scenarios.files import digest, write_whole


class Store:
    """Finished work as JSON, by the key of its inputs.

    Args:
        folder: Where each value gets a file. Without one, they are kept in memory alone.
    """

    def __init__(self, folder: Path | str | None = None) -> None:
        self._folder = None if folder is None else Path(folder)
        self._texts: dict[str, str] = {}

    def get(self, key: str) -> Any:
        """Look up a value that this same code saved.

        Args:
            key: What it was saved under.

        Returns:
            The value, or `None` if it is missing or damaged.
        """
        try:
            saved = json.loads(
                self._texts[key] if self._folder is None else self._path(key).read_text("utf-8")
            )
            intact = saved["checksum"] == digest(key, json.dumps(saved["value"]))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return saved["value"] if intact else None

    def put(self, key: str, value: object) -> None:
        """Save a value.

        Args:
            key: A digest of all that it depends on.
            value: Anything that JSON can hold.
        """
        text = json.dumps({"format_version": 1, "checksum": digest(key, json.dumps(value)), "value": value})
        if self._folder is None:
            self._texts[key] = text
        else:
            write_whole(self._path(key), text)

    def _path(self, key: str) -> Path:
        assert self._folder is not None
        return self._folder / f"{digest(code_version(), key)}.json"
