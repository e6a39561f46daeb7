"""What a plan and a run depend on. Equal keys mean that a saved result can stand in for a new one."""

from experiments.runs.rehearsal import ReplayJob
from planner import Plan, SolveOptions
from scenarios import Study
from scenarios.files import digest
from scenarios.settings import TRANSIT_OWN
from simulator.records import TODAY

_Ignored = dict[str, bool | set[str]]
# Settings are left out by name, so that one added later counts until it is known not to.
_SHOWN_ONLY: _Ignored = {"name": True, "report": True, "gtfs": True, "handouts": True, "tuning": True}
_AFTER_PLANNING: _Ignored = {"simulation": True, "rideshare": True, "costs": True, "measures": True}
# These decide only what is read, and what was read is in the key.
_READING: _Ignored = {"network": True, "lines": True, "demand": {"test", "test_days"}}
_DEVIATING = {"max_deviation_m", "max_deviations_per_trip", "max_skip", "boarding"}


def plan_key(study: Study, options: SolveOptions) -> str:
    settings = _settings_for(study, options.mode, _SHOWN_ONLY | _AFTER_PLANNING | _READING)
    given = study.today if options.mode == TODAY or study.keeps_todays_trips else None
    return digest("plan", study.network, study.lines, given, study.train, settings, _solving(options))


def search_key(study: Study, starting_plan: Plan) -> str:
    """What all attempts of a search for lines depend on."""
    planning = plan_key(study, SolveOptions(mode=starting_plan.mode))
    trips = [trip.id for trip in starting_plan.trips]
    return digest("search", planning, study.settings.lines.model_dump_json(), trips)


def rehearsal_key(study: Study, mode: str, plan: Plan | None) -> str:
    """The part of a run's key that all runs of one mode share."""
    ignored = _SHOWN_ONLY | _READING
    if plan is not None:
        ignored["rideshare"] = True
    design = None if plan is None else plan.model_dump_json(exclude={"settings"})
    return digest(study.data_key, _settings_for(study, mode, ignored), mode, design)


def run_key(rehearsal: str, run: ReplayJob) -> str:
    options = run.options
    replaying = options.policy_name, options.days, options.seed, options.hindsight_share
    solving = _solving(run.solving) if options.hindsight_share or options.policy == "hindsight" else None
    return digest("run", rehearsal, run.day, run.replication, replaying, solving)


def _solving(options: SolveOptions) -> str:
    return options.model_dump_json(exclude={"threads"})


def _settings_for(study: Study, mode: str, ignored: _Ignored) -> str:
    service = study.settings.service
    unused = set(TRANSIT_OWN.values())
    if mode == TODAY:
        unused |= _DEVIATING
    if mode == "transit":
        unused = _DEVIATING | {key for key in TRANSIT_OWN if service.key_in_force(key, transit=True) != key}
    return study.settings.model_dump_json(exclude={**ignored, "service": unused})
