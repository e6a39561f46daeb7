"""The cache of arrays on disk."""

import numpy as np

from scenarios.files.cache import cached


def test_no_changed_byte_gives_an_error_or_another_result(tmp_path, monkeypatch):
    monkeypatch.setenv("MIND_CACHE_DIR", str(tmp_path))
    arrays = {"first": np.arange(12), "second": np.ones((2, 2))}
    cached("drives", "key", lambda: arrays)
    (path,) = tmp_path.glob("*.npz")
    whole = path.read_bytes()
    assert cached("drives", "key", dict).keys() == arrays.keys()
    monkeypatch.setattr("scenarios.files.cache.write_whole", lambda *_: None)
    for at in range(0, len(whole), 7):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 3]) + whole[at + 1 :])
        np.testing.assert_equal(cached("drives", "key", lambda: arrays), arrays)
