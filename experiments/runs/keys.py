"""What a plan and a run depend on. Equal keys mean that a saved result can stand in for a new one."""

from dataclasses import replace

from experiments.runs.modes import is_headline
from experiments.runs.rehearsal import ReplayJob
from planner import Plan, SolveOptions
from scenarios import Service, Study, VehicleType
from scenarios.files import digest
from scenarios.settings import TRANSIT_OWN

_Ignored = dict[str, bool | set[str]]
# Settings are left out by name, so that one added later counts until it is known not to.
_SHOWN_ONLY: _Ignored = {"name": True, "report": True, "gtfs": True, "handouts": True, "tuning": True}
_AFTER_PLANNING: _Ignored = {"simulation": True, "rideshare": True, "costs": True, "measures": True}
# These decide only what is read, and what was read is in the key.
_READING: _Ignored = {
    **dict.fromkeys(("network", "lines", "vehicles", "zones", "alternatives"), True),
    "demand": {"test", "test_days"},
}
_DEVIATING = {"max_deviation_m", "max_deviations_per_trip", "max_skip", "boarding"}


def plan_key(study: Study, options: SolveOptions) -> str:
    """What a plan depends on. Rates of cost matter to it only where there is a budget."""
    service = study.service(options.mode)
    ignored = _SHOWN_ONLY | _AFTER_PLANNING | _READING
    if study.settings.design.budget is None:
        service = _without_rates(service)
    else:
        del ignored["costs"]
    settings = _settings_for(study, service, ignored)
    return digest("plan", study.network, study.lines, service, study.train, settings, _solving(options))


def rehearsal_key(study: Study, mode: str, plan: Plan | None) -> str:
    """The part of a run's key that all runs of one mode share."""
    ignored = _SHOWN_ONLY | _READING
    if plan is not None:
        ignored["rideshare"] = True
    design = None if plan is None else plan.model_dump_json(exclude={"settings"})
    service = study.service(mode) if is_headline(mode) else None
    return digest(study.data_key, _settings_for(study, service, ignored), mode, service, design)


def run_key(rehearsal: str, run: ReplayJob) -> str:
    options = run.options
    replaying = options.policy_name, options.days, options.seed, options.hindsight_share
    solving = _solving(run.solving) if options.hindsight_share or options.policy == "hindsight" else None
    return digest("run", rehearsal, run.day, run.replication, replaying, solving)


def _solving(options: SolveOptions) -> str:
    return options.model_dump_json(exclude={"threads"})


def _settings_for(study: Study, service: Service | None, ignored: _Ignored) -> str:
    """The settings, less the keys of `[service]` that none of the service's lines uses."""
    rules = study.settings.service
    lines = service.lines if service else ()
    unused: set[str] = set()
    if not any(own.deviates for own in lines):
        unused |= _DEVIATING | {key for key in TRANSIT_OWN if rules.key_in_force(key, transit=True) != key}
    if all(own.deviates or own.line.times_s is not None for own in lines):
        unused |= set(TRANSIT_OWN.values())
    return study.settings.model_dump_json(exclude={**ignored, "service": unused})


def _without_rates(service: Service) -> Service:
    def free(vehicle: VehicleType) -> VehicleType:
        return replace(vehicle, cost_hour=0, cost_km=0, co2_g_per_km=0)

    lines = tuple(replace(own, vehicle=free(own.vehicle)) for own in service.lines)
    zones = tuple(replace(zone, vehicle=free(zone.vehicle)) for zone in service.zones)
    return replace(service, lines=lines, zones=zones)
