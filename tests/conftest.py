import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from scenarios.files.cache import cache_folder

# Tests get an empty MIND_CACHE_DIR, but share the compiled kernels.
os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder()))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As in the command itself, garbage collection need not go through all that was imported."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared_data():
    """The real maps, feeds and trips that lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data is not in ../shared/data")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _own_network_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MIND_CACHE_DIR", str(tmp_path_factory.mktemp("networks")))
        yield
