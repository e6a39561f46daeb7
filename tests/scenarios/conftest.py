import pytest

from tests.scenarios.village import Village


@pytest.fixture
def village(tmp_path):
    return Village(tmp_path)
