"""Record what a release promises, for every later release to be tested against.

    python -m tests.compatibility.record_release VERSION CHECKOUT

CHECKOUT is a clone at the release's commit. First fill `releases/VERSION/studies/` with small studies and
their data: copy the last release's, and add one for each new kind of input. They are never edited again.
Add `program.py`, which uses the release as its manual does. The release itself runs that, and writes:

- `saved/`: its plan for each study, and the files of `outputs.COMMANDS` that mind reads back;
- `interface.json`: its public names and parameters, commands, settings, vocabulary and output names.
"""

import contextlib
import importlib
import json
import os
import runpy
import shutil
import sys
import tempfile
from pathlib import Path

from tests.compatibility import interface, outputs

RELEASES = Path(__file__).parent / "releases"
_READ_BACK = (
    "plans/*/*.json",
    "compare/*.json",
    "compare/*transit/plan.json",
    "simulate/*.json",
    "sweep/sweep.json",
    "tune/tuning.json",
    "tune/*.toml",
    "lines/*.csv",
    "network/*.json",
    "network/*/plan.json",
    "network/*/riders.csv",
    "design/*.json",
    "design/*transit/plan.json",
    "design/*transit/study.toml",
    "design/*transit/lines.csv",
    "design/*transit/stations.csv",
)


def record(release, checkout, scratch):
    studies = shutil.copytree(release / "studies", scratch / "studies")
    for study in sorted(studies.glob("*.toml")):
        outputs.mind(scratch, f"plan studies/{study.name} --gap 1% --out saved/plans/{study.stem}")
    with contextlib.chdir(scratch):
        runpy.run_path(release / "program.py")
    lists = {
        "python": interface.python_interface(interface.public_paths(checkout)),
        "commands": interface.command_line(),
        "settings": interface.settings(),
        "vocabulary": interface.vocabulary(),
        "outputs": outputs.output_names(scratch),
    }
    (release / "interface.json").write_text(_one_entry_a_line(lists), "utf-8")
    for pattern in _READ_BACK:
        for path in (scratch / "saved").glob(pattern):
            target = release / path.relative_to(scratch)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)


def _one_entry_a_line(lists):
    def block(entries):
        return ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())

    return "{\n" + ",\n".join(f'"{name}": {{\n{block(one)}\n}}' for name, one in lists.items()) + "\n}\n"


def main(version, checkout):
    release = RELEASES / version
    checkout = Path(checkout).resolve()
    if (release / "interface.json").exists():
        sys.exit(f"{version} is recorded already, and a release's promises do not change.")
    if not (release / "studies").is_dir():
        sys.exit(f"Put the studies to record in {release / 'studies'} first.")
    sys.path.insert(0, str(checkout))
    if Path(importlib.import_module("cli").__file__).parent != checkout:
        sys.exit(f"{checkout} is not a clone of mind.")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MIND_CACHE_DIR"] = str(Path(scratch, "cache"))
        record(release, checkout, Path(scratch))


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)
