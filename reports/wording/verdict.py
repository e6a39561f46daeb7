"""The answer with which both the terminal and the report open, for a reader who is new to the subject.

It names no setting and no statistic, claims no lead that may be chance, and never calls a dearer service the
best without saying what the difference buys.
"""

from collections.abc import Iterator

from experiments.outcomes import Evidence, Summary
from reports.wording.figures import capitalised, named, share_text
from reports.wording.standings import Standings

_LEVEL_WITHIN = 0.03  # of the leader's rides: a lead that is no greater, and may be chance, is a tie


def verdict(summary: Summary) -> list[str]:
    """The answer, and then what its cost buys if another costs less, and whether it breaks a rule."""
    if not summary.mean(summary.reference, "requests"):
        return ["There were no requests on the days replayed."]
    standings = Standings(summary)
    mode = favoured(summary)
    sentences = [_headline(standings, mode), *_what_money_buys(standings, mode)]
    if summary.broken_rules(mode):
        sentences.append(f"{named(summary, mode)} does not keep every rule that was set for it.")
    return [capitalised(sentence) for sentence in sentences]


def favoured(summary: Summary) -> str:
    """The service that serves the most, or the cheaper of two that are level."""
    if not summary.services:
        return summary.reference
    if _level(Standings(summary)):
        return min(summary.ranked[:2], key=lambda mode: summary.mean(mode, "cost"))
    return summary.ranked[0]


def featured(summary: Summary) -> str:
    """The service to describe: the favoured one, or, if that is today's, the best of the others."""
    others = (mode for mode in (favoured(summary), *summary.ranked) if mode != summary.today)
    return next(others, summary.reference)


def _level(standings: Standings) -> bool:
    summary = standings.summary
    if len(summary.services) < 2:
        return False
    first, second = (standings[mode] for mode in summary.ranked[:2])
    ahead = first.in_time - second.in_time
    return ahead <= 0 or (
        ahead <= _LEVEL_WITHIN * first.in_time and not summary.lead(first.mode, second.mode).clear
    )


def _headline(standings: Standings, mode: str) -> str:
    summary = standings.summary
    name = named(summary, mode)
    if len(summary.services) < 2:
        return f"{name} {_facts(standings, mode)}."
    if not any(standings[one].rides for one in summary.services):
        return (
            f"No service carries any of the {standings.count(standings.requests)} requests of an average day."
        )
    described = featured(summary)
    subject = "It" if described == mode else f"The best alternative, {named(summary, described)},"
    return f"{name} {_claim(standings, mode)}. {subject} {_facts(standings, described)}."


def _claim(standings: Standings, mode: str) -> str:
    """How far it is ahead, and how surely, from the verb on."""
    summary = standings.summary
    first, second, *_ = summary.ranked
    riders = "riders on time" if standings.some_are_late else "riders"
    if _level(standings):
        other = second if mode == first else first
        cheaper = " and costs less" if standings[mode].cost < standings[other].cost else ""
        return f"serves about as many {riders} as {named(summary, other)}{cheaper}"
    lead = summary.lead(first, second)
    if lead.clear:
        return f"serves the most {riders}"
    doubt = "could be chance" if lead.evidence is Evidence.NOTHING else "was not tested against chance"
    return f"serves the most {riders}, though its lead over {named(summary, second)} {doubt}"


def _facts(standings: Standings, mode: str) -> str:
    """Its riders and its cost, from the verb on."""
    today = standings.summary.today
    own = standings[mode]
    cost = f"{standings.money(own.cost)} a {standings.period}"
    if today is None or mode == today:
        share = share_text(own.rides, standings.requests)
        requests = standings.count(standings.requests)
        return f"carries {standings.count(own.rides)} of {requests} requests a day ({share}), for {cost}"
    riders = standings[today].rides
    cost += f", {standings.against_today(mode)}"
    if not riders:
        return f"carries {standings.count(own.rides)} a day where today's carries nobody, for {cost}"
    todays = f"of today's {standings.count(riders)} daily riders"
    kept = f"{standings.count(own.kept)} {todays} ({share_text(own.kept, riders)})"
    new = f"{standings.count(own.new) if own.new else 'no'} new {'one' if own.new == 1 else 'ones'}"
    return f"keeps {f'all {todays}' if own.kept == riders else kept} and adds {new}, for {cost}"


def _what_money_buys(standings: Standings, mode: str) -> Iterator[str]:
    """Against today's service if that costs less, and against the best of all that do."""
    summary = standings.summary
    own = standings[mode]
    cheaper = [other for other in summary.ranked if standings[other].cost < own.cost]
    subject = "it" if mode == featured(summary) else named(summary, mode)
    for rival in dict.fromkeys([other for other in cheaper if other == summary.today] + cheaper[:1]):
        extra_cost = own.cost - standings[rival].cost
        extra_rides = own.in_time - standings[rival].in_time
        yield (
            f"Against {named(summary, rival)}, {subject} costs {standings.money(extra_cost)} a "
            f"{standings.period} more, which buys {_rides_bought(standings, extra_rides, extra_cost)}."
        )


def _rides_bought(standings: Standings, rides: float, cost: float) -> str:
    if rides <= 0:
        return "no more rides"
    count = standings.count(rides)
    on_time = " on time" if standings.some_are_late else ""
    each = standings.money(cost / standings.days / rides, digits=2)
    return f"{count} more {'ride' if count == '1' else 'rides'}{on_time} a day, at {each} each"
