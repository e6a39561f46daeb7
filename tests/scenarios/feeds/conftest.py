import pytest

from tests.scenarios.timetables import as_network


@pytest.fixture
def town(village):
    return as_network(village)
