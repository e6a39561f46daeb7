"""What the results rest on, in words."""

from collections.abc import Iterator

from experiments.outcomes import Kind, Summary
from reports.content.model import Content
from reports.wording.caveats import WIDE_GAP
from reports.wording.figures import KM_PER_MILE, capitalised, fleet_text, listed, minutes, named
from reports.wording.trade_offs import value_text
from scenarios.findings import counted
from scenarios.service import vehicle_type
from scenarios.settings import (
    ChoiceSettings,
    Costs,
    ServiceSettings,
    Settings,
    SimulationSettings,
    Units,
    clock_text,
)
from scenarios.shape import SHAPES

_UNSERVED = "Whoever is left unserved takes a taxi, which counts in the total distance and not in the cost."
_POLICIES = {
    "immediate": "Each request is answered at once, without knowing who will book later.",
    "lookahead": "Each request is answered at once, keeping room for those likely to book later.",
    "batch": "Requests are collected and answered together shortly before each trip.",
    "hindsight": "The dispatcher knows the whole day in advance, which no real one does.",
}


def assumptions(content: Content, summary: Summary) -> dict[str, str]:
    """A short paragraph for each topic."""
    settings = content.settings
    units = summary.units
    topics = {
        "Service": f"{_service(settings)} {_UNSERVED}",
        "Demand": _demand(content, summary),
        "Fleet": _fleet(settings, summary),
        "Lines": _lines(content, summary),
        "Alternatives": " ".join(_own_rules(settings, summary)),
        "Riders": _riders(settings, units),
        "Choice": _choice(settings.choice),
        "Booking": _booking(settings.simulation, summary),
        "What goes wrong": _disruptions(settings.simulation),
        "Costs": _costs(settings, summary),
        "Designs": " ".join(_designs(summary)),
    }
    return {topic: text for topic, text in topics.items() if text}


def _length(metres: float, units: Units) -> str:
    return f"{metres:,.0f} m" if units == "km" else f"{metres / 1000 / KM_PER_MILE:,.2f} miles"


def _service(settings: Settings) -> str:
    service = settings.service
    shape = SHAPES[settings.service.pattern]
    if shape.starts_at_hub:
        return "Everyone boards at the hub, and a deviating line leaves its route to set riders down."
    if service.pattern == "network":
        change = f"A rider may change vehicles once, waiting up to {minutes(service.max_transfer_s)}."
        change = change if service.allow_transfers else "Nobody may change vehicles."
        stops = "every stop" if service.stops == "all" else "every checkpoint"
        return (
            f"Lines run in any direction. {change} "
            f"A deviating line calls at {stops}, and leaves its route at either end of a ride."
        )
    if not shape.ends_at_hub:
        return (
            "A ride begins and ends on one line, in its direction, without a change. "
            "A deviating line leaves its route at both ends."
        )
    hub = "a hub" if shape.several_hubs else "the hub"
    text = f"Everyone rides to {hub}, and a deviating line leaves its route to pick riders up."
    if not shape.several_hubs:
        return text
    if not service.allow_transfers:
        return f"{text} Nobody may change lines."
    wait = minutes(service.max_transfer_s)
    hold = minutes(settings.simulation.transfer_hold_s)
    return (
        f"{text} A rider may change lines once, to a trip that leaves within {wait}. "
        f"That trip is held up to {hold} for a late feeder."
    )


def _demand(content: Content, summary: Summary) -> str:
    demand = content.settings.demand
    scale = content.settings.simulation.demand_scale
    kind = "Requests" if demand.synthetic is None else "Synthetic requests"
    counted_riders = content.settings.today is not None and content.settings.today.counts is not None
    counts = "Today's riders are drawn to fit the agency's counts of boardings. " if counted_riders else ""
    days = counted(len(summary.days), "other day") if summary.day_set == "test" else "the same days"
    return (
        f"{kind} from {clock_text(demand.start)} to {clock_text(demand.end)}"
        f"{'' if demand.scale == 1 else f', at {demand.scale:g} times their number'}"
        f"{'' if scale == 1 else f', scaled by {scale:g} in the replay'}. Designed on "
        f"{counted(content.training_days, 'day')}, and replayed on {days} with seed {summary.seed}. "
        f"{counts}Every mode meets the same requests and traffic."
    )


def _has(summary: Summary, kind: Kind) -> bool:
    return any(kind in kinds for kinds in summary.kinds.values())


def _has_cars(summary: Summary) -> bool:
    return len(summary.services) < len(summary.modes)


def _fleet(settings: Settings, summary: Summary) -> str:
    """Two services are said to have the same vehicles only if they have as many, all of one size."""
    by_fleet: dict[tuple[str, str], list[str]] = {}
    for mode in summary.services:
        fleet = summary.fleets.get(mode)
        of_one_size = fleet is not None and len(fleet.seats) == 1
        key = fleet_text(summary, mode), "" if of_one_size else mode
        by_fleet.setdefault(key, []).append(named(summary, mode))
    sentences = [
        f"{listed(names)} have the same vehicles: {text}." if len(names) > 1 else f"{names[0]} has {text}."
        for (text, _), names in by_fleet.items()
    ]
    if _has(summary, "zones"):
        sentences.append("Vans drive door to door, under the riders' same limits.")
    if _has_cars(summary):
        rideshare = settings.rideshare
        size = (
            counted(rideshare.vehicles, "car") if rideshare.vehicles else f"as many {rideshare.match} in all"
        )
        sentences.append(f"Each ride-sharing fleet has {size}.")
    return " ".join(map(capitalised, sentences))


def _lines(content: Content, summary: Summary) -> str:
    service = content.settings.service
    units = summary.units
    searched = [named(summary, mode) for mode, search in summary.searches.items() if search.improved]
    if summary.timetables and all(plan.given for plan in summary.timetables.values()):
        origin = f"were searched for {listed(searched)}, and are otherwise given" if searched else "are given"
        return (
            f"The routes, zones and times {origin}. A deviating line may leave its route by "
            f"{_length(service.max_deviation_m, units)}, in the time that each leg has to spare."
        )
    headways = listed([str(headway) for headway in service.headways_min])
    spacing = (
        f"at regular headways among {headways} minutes"
        if service.timetable == "clock-face"
        else f"at most one every {minutes(service.headway_s)} on each"
    )
    skipping = f"skip up to {counted(service.max_skip, 'checkpoint')} in a row"
    deviating = (
        f"A deviating line may leave its route by {_length(service.max_deviation_m, units)} and "
        f"{f'may {skipping}' if service.max_skip else 'calls at every checkpoint'}."
    )
    if searched:
        others = " The other modes keep the study's own lines." * (len(searched) < len(summary.searches))
        return (
            f"For {listed(searched)}, the stops, checkpoints and spare time of each line were searched, "
            f"starting from {counted(content.candidate_lines, 'line')}. Trips run {spacing}."
            f"{others} {deviating}"
        )
    return (
        f"Trips are chosen from {counted(content.candidate_lines, 'candidate line')}, {spacing}. "
        f"{deviating} Its timetable allows "
        f"{service.slack:g} times the driving time, and {service.stop_allowance_s} seconds a stop."
        + _transit_timetable(service)
        * any(summary.kinds[mode] == ("fixed",) for mode in content.designs)
    )


def _own_rules(settings: Settings, summary: Summary) -> Iterator[str]:
    for mode, alternative in settings.alternatives.items():
        if mode in summary.modes and alternative.service:
            keys = [f"service.{key} = {value_text(value)}" for key, value in alternative.service.items()]
            yield f"{named(summary, mode)} differs in {listed(keys)}."


def _transit_timetable(service: ServiceSettings) -> str:
    slack = service.transit_slack
    allowance_s = service.transit_stop_allowance_s
    if slack is None and allowance_s is None:
        return " Fixed routes run the same timetable, though they make no deviations."
    allowance_s = service.stop_allowance_s if allowance_s is None else allowance_s
    return f" That of fixed routes allows {slack or service.slack:g} times, and {allowance_s} seconds."


def _riders(settings: Settings, units: Units) -> str:
    service = settings.service
    shape = SHAPES[settings.service.pattern]
    walk = _length(service.max_walk_m, units) + " at each end" * (
        not (shape.starts_at_hub or shape.ends_at_hub)
    )
    limits = [
        f"walk at most {walk}",
        f"wait at most {minutes(service.max_wait_s)} as planned" * (not shape.starts_at_hub),
        f"accept a trip within {minutes(service.tolerance_s)} of their time",
    ]
    ride = "No limit is set on a ride's length (service.max_ride_factor), so read the time lost with care."
    if service.max_ride_factor is not None:
        extra = minutes(service.max_ride_extra_s or 0)
        ride = f"A ride lasts at most {service.max_ride_factor:g} times the direct drive plus {extra}."
    return f"They {listed(list(filter(None, limits)))}. {ride}"


def _choice(choice: ChoiceSettings | None) -> str:
    if choice is None:
        return ""
    return (
        f"A rider counts a minute's walk as {choice.walk_weight:g} on board and a minute's wait as "
        f"{choice.wait_weight:g}, a change as {minutes(choice.change_s)} and a booking as "
        f"{minutes(choice.booking_s)}. Each declines a journey that loses more than a tolerance, which is "
        f"{minutes(choice.mean_tolerance_s)} on average. Today's riders add it to what they lose now."
    )


def _booking(simulation: SimulationSettings, summary: Summary) -> str:
    policy = summary.policy
    cars_differ = (_has(summary, "zones") or _has_cars(summary)) and policy not in ("immediate", "hindsight")
    parts = [
        f"Where the data does not say, riders book about {minutes(simulation.notice_s)} ahead.",
        "On fixed routes nobody books, except for a stop on request." * _has(summary, "fixed"),
        f"A deviation needs {minutes(simulation.min_notice_s)} of notice." * bool(simulation.min_notice_s),
        _POLICIES.get(policy, f"Requests are answered by the policy {policy}."),
        "Door-to-door service answers each at once, without looking ahead." * cars_differ,
        f"The promised pickup window is {minutes(simulation.pickup_window_s)} wide.",
    ]
    return " ".join(filter(None, parts))


def _disruptions(simulation: SimulationSettings) -> str:
    spreads = simulation.traffic_day_cv, simulation.traffic_hour_cv, simulation.traffic_link_cv
    troubles = {
        "driving times vary": any(spreads) or simulation.traffic_by_hour,
        f"drives take {simulation.traffic_factor:g} times as long as planned": simulation.traffic_factor != 1,
        "boarding takes extra time": simulation.boarding_s or simulation.wheelchair_s,
        f"{100 * simulation.cancel_share:g}% cancel": simulation.cancel_share,
        f"{100 * simulation.no_show_share:g}% do not show up": simulation.no_show_share,
        f"{100 * simulation.walk_up_share:g}% come without booking": simulation.walk_up_share,
        f"breakdowns come at {simulation.breakdowns_per_100h:g} in 100 hours": simulation.breakdowns_per_100h,
    }
    text = listed([words for words, happens in troubles.items() if happens])
    return f"{text[0].upper()}{text[1:]}." if text else "Nothing: traffic is as planned, and nobody cancels."


def _costs(settings: Settings, summary: Summary) -> str:
    costs = settings.costs
    km_a_unit = 1 if summary.units == "km" else KM_PER_MILE
    distance = "kilometre" if summary.units == "km" else "mile"
    types = [vehicle_type(settings, name) for name in settings.vehicles]
    rates = [
        f"A vehicle costs {costs.currency} {costs.vehicle_hour:,.2f} an hour and "
        f"{costs.vehicle_km * km_a_unit:,.2f} a {distance}",
        *(f"one of type {own.name} {own.cost_hour:,.2f} and {own.cost_km * km_a_unit:,.2f}" for own in types),
    ]
    if _has_cars(summary):
        rates.append(f"a ride-sharing car {costs.car_hour:,.2f} and {costs.car_km * km_a_unit:,.2f}")
    text = f"{'; '.join(rates)}. Crews are paid from their first drive to their last, less any gap of an hour"
    text += ", and in a zone for their whole shift." if _has(summary, "zones") else "."
    if costs.paratransit_day:
        text += f" Fixed routes also bear {costs.paratransit_day:,.0f} a day for paratransit."
    return text + (f" The fare is {costs.fare:,.2f}." if costs.fare else " No fares are counted.")


def has_illustrative_rates(settings: Settings) -> bool:
    """Whether the study left the rates at their defaults, which are no agency's own."""
    usual = Costs()
    return (settings.costs.vehicle_hour, settings.costs.vehicle_km) == (usual.vehicle_hour, usual.vehicle_km)


def _designs(summary: Summary) -> Iterator[str]:
    for mode, plan in summary.timetables.items():
        name = capitalised(named(summary, mode))
        if plan.given:
            origin = "that its search found" if mode in summary.searches else "that it was given"
            yield f"{name} runs the {counted(plan.trips, 'trip')} {origin}."
            continue
        size = f"{name} runs {counted(plan.trips, 'trip')} on {counted(plan.lines, 'line')}"
        best = (
            "the best choice of trips on the lines found" if mode in summary.searches else "the best design"
        )
        if plan.gap is None:
            yield f"{size}; how near that is to {best} is not known."
        elif plan.gap > WIDE_GAP:
            yield f"{size}, with a gap of {plan.gap:.0%} to the bound on {best}."
        elif plan.gap == 0:
            yield f"{size}, {best} for its training days."
        else:
            yield f"{size}, within {max(plan.gap, 1e-4):.2%} of {best} for its training days."
