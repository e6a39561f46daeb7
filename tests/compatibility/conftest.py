import json
import shutil

import pytest

from tests.compatibility.record_release import RELEASES


@pytest.fixture(params=sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def release(request):
    """The folder of one release's records."""
    return request.param


@pytest.fixture
def promised(release):
    return json.loads((release / "interface.json").read_text("utf-8"))


@pytest.fixture
def copy(release, tmp_path):
    """A copy of that folder to work in."""
    return shutil.copytree(release, tmp_path / release.name)
