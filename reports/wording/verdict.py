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
    if mode in summary.searches and summary.searches[mode].broken_rules:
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
    """Against the best of the services that cost less, if any does."""
    summary = standings.summary
    own = standings[mode]
    cheaper = (standings[other] for other in summary.ranked if standings[other].cost < own.cost)
    rival = next(cheaper, None)
    if rival is None:
        return
    extra_cost = own.cost - rival.cost
    extra_rides = own.in_time - rival.in_time
    dearer = f"{standings.money(extra_cost)} a {standings.period} more than {named(summary, rival.mode)}"
    if extra_rides <= 0:
        yield f"{named(summary, mode)} costs {dearer}, which buys no more rides."
        return
    rides = "ride" if standings.count(extra_rides) == "1" else "rides"
    each = standings.money(extra_cost / standings.days / extra_rides, digits=2)
    yield (
        f"{named(summary, mode)} costs {dearer}, which buys {standings.count(extra_rides)} more {rides}"
        f"{' on time' if standings.some_are_late else ''} a day, at {each} each."
    )
