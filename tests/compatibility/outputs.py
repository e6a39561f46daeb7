"""Commands that write every kind of file, and the names that other programs read in those files."""

import contextlib
import csv
import importlib
import json
import zipfile

from typer.testing import CliRunner

STUDY = "studies/to-hub.toml"
PLAN = "--plan saved/compare/microtransit/plan.json"
# Each writes into `saved/`, under its own name.
COMMANDS = {
    "compare": f"compare {STUDY} --gap 2% --workers 1 --out saved/compare",
    "simulate": f"simulate {STUDY} {PLAN} --policy batch --no-hindsight-share --out saved/simulate",
    "sweep": f"sweep {STUDY} --vary service.capacity=3,4 --modes transit --workers 1 --out saved/sweep",
    "tune": f"tune {STUDY} --goal coverage>=10% --set tuning.candidates=2 --replications 1 --mode transit "
    "--workers 1 --out saved/tune",
    "gtfs": f"export gtfs {STUDY} {PLAN} --out saved/gtfs/feed.zip",
    "geojson": f"export geojson {STUDY} {PLAN} --out saved/geojson/design.geojson",
    "lines": "lines studies/all-generated.toml --out saved/lines/lines.csv",
    "check": f"check {STUDY} --left-out saved/check/left_out.csv",
    "value": f"value {STUDY} --mode transit --gap 5%",
}
NETWORK = "studies/network.toml"
# These came with the second release, whose studies include a network.
NETWORK_COMMANDS = {
    "network": f"compare {NETWORK} --workers 1 --out saved/network",
    "design": f"design {NETWORK} --starts 1 --effort 0.05 --workers 1 --no-hindsight-share "
    "--out saved/design",
    "shifts": f"export shifts {NETWORK} --plan saved/network/microtransit --out saved/shifts/drivers.html",
    "timetables": f"export timetables {NETWORK} --plan saved/network/today "
    "--out saved/timetables/riders.html",
    "flex": f"export gtfs {NETWORK} --plan saved/network/microtransit --out saved/flex/feed.zip",
}
# The manual says that these are not for other programs.
_PRIVATE = ("runs", "report.json")


def mind(folder, command):
    """Run a command in `folder`, and return what it prints with `--json`."""
    with contextlib.chdir(folder):
        app = importlib.import_module("cli").app
        result = CliRunner().invoke(app, [*command.split(), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def output_names(folder):
    """Run the commands in `folder`. For each file and each answer printed, list its columns or keys."""
    found = {}
    commands = COMMANDS | (NETWORK_COMMANDS if (folder / NETWORK).is_file() else {})
    for name, command in commands.items():
        found[f"{name} --json"] = _keys(mind(folder, command))
        for path in sorted((folder / "saved" / name).rglob("*.*")):
            within = path.relative_to(folder / "saved")
            if not set(within.parts) & set(_PRIVATE):
                found |= _names_in(path, within.as_posix())
    return found


def _names_in(path, name):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            return {f"{name}/{one}": _names(one, archive.read(one).decode()) for one in archive.namelist()}
    return {name: _names(path.name, path.read_text("utf-8")) if path.name != "timetable.txt" else []}


def _names(file, text):
    if file.endswith((".csv", ".txt")):
        return next(csv.reader(text.splitlines()))
    return _keys(json.loads(text)) if file.endswith("json") else []


def _keys(document):
    """Every key in a JSON document, as `parent.key`. Fuller paths would repeat each measure for each mode."""
    found = set()

    def visit(value, parent):
        if isinstance(value, list):
            for item in value:
                visit(item, parent)
        elif isinstance(value, dict):
            for key, item in value.items():
                is_interval = isinstance(item, dict) and "standard_error" in item
                found.add(f"{'MEASURE' if is_interval else parent}.{key}".removeprefix("."))
                if key != "settings":  # they have a list of their own
                    visit(item, "INTERVAL" if is_interval else key)

    visit(document, "")
    return sorted(found)
