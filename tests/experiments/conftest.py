import pytest

from tests.experiments.tiny_town import write_tiny_town


@pytest.fixture
def town(tmp_path):
    return write_tiny_town(tmp_path / "town")
