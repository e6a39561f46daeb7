"""Jobs for workers, in a module that their processes can import."""

import os
import signal
import time
from pathlib import Path


def scaled(factor, values):
    return [factor * value for value in values], os.getpid()


def refuse(_):
    raise ValueError("no")


def die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def die_once(marker):
    if not Path(marker).exists():
        Path(marker).touch()
        die(None)
    return "second try"


def announce_and_sleep(marker):
    Path(f"{marker}.new").write_text(str(os.getpid()))
    Path(f"{marker}.new").rename(marker)
    time.sleep(600)
