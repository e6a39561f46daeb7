"""Reading and writing files, and the cache."""

from scenarios.files.cache import cache_folder
from scenarios.files.digest import digest
from scenarios.files.output import holds_other, refuse_input, set_aside, write_whole
from scenarios.files.reading import read_text
from scenarios.files.saved import load_saved, read_saved, validated

__all__ = [
    "cache_folder",
    "digest",
    "holds_other",
    "load_saved",
    "read_saved",
    "read_text",
    "refuse_input",
    "set_aside",
    "validated",
    "write_whole",
]
