"""For the analyst: how the leads were tested, and what the tables do not show."""

from collections.abc import Iterator
from dataclasses import dataclass

from experiments.outcomes import Evidence, FewestVans, Lead, Summary, Verdict
from reports.wording.figures import (
    capitalised,
    count_text,
    duration_text,
    figure,
    fleet_text,
    listed,
    money_text,
    named,
    share_text,
)
from scenarios.findings import counted

_EVIDENCE = {
    Evidence.INTERVAL: "is beyond the noise",
    Evidence.EVERY_DAY: "is beyond the noise among each day's own requests, though the days are few",
    Evidence.NOTHING: "is within the noise",
    Evidence.UNTESTED: "was not tested",
}


@dataclass(frozen=True)
class Sentence:
    """The subject is set in bold, for the reader who skims."""

    subject: str
    rest: str

    def __str__(self) -> str:
        return f"{self.subject} {self.rest}"


def findings(summary: Summary) -> Iterator[Sentence]:
    """Nothing if there were no requests."""
    if not summary.mean(summary.reference, "requests"):
        return
    yield from _leads(summary)
    if summary.verdict is not None:
        yield from _time_lost(summary, summary.verdict)
    yield from _searches(summary)
    if summary.fewest_vans is not None:
        yield _vans(summary, summary.fewest_vans)
    yield from _cars(summary)
    yield from _speeds(summary)
    yield from _off_the_map(summary)


def points_text(lead: Lead) -> str:
    """A lead in shares, such as `4.2 points (1.0 to 7.4)`."""
    share = figure("coverage", "km", "")
    interval = share.range(lead.difference)
    return f"{share.number(lead.difference.mean)} points" + (f" ({interval})" if interval else "")


def _leads(summary: Summary) -> Iterator[Sentence]:
    """The leader against each other service, as a share of the requests."""
    served = "served in time" if summary.ranked_by == "served_in_time" else "served"
    for mode in summary.ranked[1:]:
        leader = summary.ranked[0]
        lead = summary.lead(leader, mode)
        if lead.difference.mean is None:
            continue
        rest = f"is level with {named(summary, leader)} in the share of requests {served}."
        if lead.difference.mean:
            rest = (
                f"trails {named(summary, leader)} by {points_text(lead)} in the share of requests {served}, "
                f"which {_EVIDENCE[lead.evidence]}."
            )
        yield Sentence(capitalised(named(summary, mode)), rest)


def _time_lost(summary: Summary, found: Verdict) -> Iterator[Sentence]:
    both = found.both_served
    if not both.riders.mean:
        return
    lost = {mode: duration_text(both.time_lost_s[mode].mean) for mode in (found.mode, found.runner_up)}
    each = listed([f"{text} with {named(summary, mode)}" for mode, text in lost.items()])
    tested = f", a difference that {_EVIDENCE[Lead.of(both.difference_s).evidence]}"
    differ = len(set(lost.values())) > 1
    yield Sentence("Riders whom both leaders serve", f"lose {each}{tested if differ else ''}.")


def _searches(summary: Summary) -> Iterator[Sentence]:
    """What each search gained, on the days that it saw and on those that it did not."""
    for mode, search in summary.searches.items():
        gains = [
            f"from {count_text(search.start[days].served.mean)} to {count_text(found.served.mean)} on {words}"
            for days, words in (("test", "test days"), ("train", "the training days that it used"))
            if (found := search.found.get(days)) and days in search.start
        ]
        if search.improved and gains:
            yield Sentence(
                f"The search for {named(summary, mode)}", f"takes the requests served {', and '.join(gains)}."
            )


def _vans(summary: Summary, found: FewestVans) -> Sentence:
    vans = counted(found.vehicles, "on-demand van")
    as_many = f"would carry as many riders as {named(summary, found.mode)}"
    if not found.enough:
        return Sentence(f"Not even {vans}", f"{as_many}.")
    cost = money_text(found.cost.mean, summary.currency)
    theirs = money_text(summary.mean(found.mode, "cost"), summary.currency)
    return Sentence(vans, f"{as_many}, for {cost} a day against {theirs}. They need not be the same riders.")


def _speeds(summary: Summary) -> Iterator[Sentence]:
    if summary.beats_map_share is None:
        return
    factor = summary.fitted_speed_factor
    speeds = (
        "at the study's speeds"
        if factor is None
        else f"at {factor:.0%} of the map's speeds, as fitted to the feed"
    )
    beats = "Today's trips need no more to keep their times."
    if summary.beats_map_share:
        share = share_text(summary.beats_map_share, 1)
        beats = f"Only today's own trips go faster, to keep their times, in {share} of their timetabled time."
    yield Sentence("Every mode drives", f"{speeds}. {beats}")


def _off_the_map(summary: Summary) -> Iterator[Sentence]:
    if summary.today is None or not (hours := summary.mean(summary.today, "off_map_hours")):
        return
    distance = figure("off_map_km", summary.units, summary.currency)
    driven = f"{distance.text(summary.mean(summary.today, 'off_map_km'))} {distance.unit}"
    yield Sentence(
        "Beyond the map,",
        f"today's service runs {hours:,.1f} hours and {driven} a day. No cost here includes them, and no "
        "alternative spends them.",
    )


def _cars(summary: Summary) -> Iterator[Sentence]:
    coverage = figure("coverage", summary.units, summary.currency)
    fleets = [
        f"{coverage.text(summary.mean(mode, 'coverage'))} with {fleet_text(summary, mode)}"
        for mode in summary.modes
        if mode not in summary.services
    ]
    if fleets:
        unlike = "These are other fleets, at a car's rates and with standby unpaid."
        yield Sentence("Ride-sharing", f"serves {listed(fleets)}. {unlike}")
