"""Each request's best journey on today's timetable, with at most one change and with room for everyone.

It keeps the riders' limits, and prefers what the dispatcher prefers. A journey's cost is the sum of its
parts: a boarding, an alighting and perhaps a change.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from scenarios.arrays import Bools, Floats, Ints, round_up, spread
from scenarios.day import Day, Ends
from scenarios.demand.counts.calls import Calls, events_between
from scenarios.service import perceived_loss_s
from scenarios.settings import ChoiceSettings, Settings

NO_CALL = -1
REQUESTS_AT_ONCE = 5000
# The keys of `[service]` that decide a journey.
JOURNEY_RULES = {
    *("pattern", "max_walk_m", "walk_speed_mps", "max_wait_s", "tolerance_s", "max_ride_factor"),
    *("max_ride_extra_s", "allow_transfers", "max_transfer_s", "transfer_walk_m", "dwell_s"),
}
_DAY_S = 86400
_FOUND = ("request", "board", "leave", "join", "alight", "cost", "loss_s", "wait_s", "booked")
# The boarding and the alighting charge for all the time between them, of which a change is not on board.
_OFF_BOARD_COST = pl.col("cost_per_s") * pl.col("off_board_s")
_COST = pl.sum_horizontal("board_cost", "change_cost", "alight_cost") - _OFF_BOARD_COST


@dataclass(frozen=True, eq=False)
class BestJourneysToday:
    """A row for each request. Its calls have a column for each of two rides, and `NO_CALL` for none."""

    boardings: Ints
    alightings: Ints
    loss_s: Floats  # as the rider perceives it; NaN without a journey
    wait_s: Floats  # for the first ride
    booked: Bools  # whether it uses a stop that must be booked

    @property
    def found(self) -> Bools:
        """Which requests have a journey."""
        return np.asarray(self.boardings[:, 0] != NO_CALL)

    @property
    def changes(self) -> Bools:
        """Which of them change bus."""
        return np.asarray(self.boardings[:, 1] != NO_CALL)

    def take(self, rows: Ints) -> "BestJourneysToday":
        """The journeys of some of the requests, in the order given."""
        return BestJourneysToday(**{name: column[rows] for name, column in vars(self).items()})


@dataclass(frozen=True, eq=False)
class _Priced:
    """What parts of journeys add to the dispatcher's cost, and to the rider's perceived loss."""

    cost: Floats
    loss_s: Floats


class JourneyFinder:
    """Made once for a timetable, and then asked about any number of days."""

    def __init__(self, settings: Settings, calls: Calls, changes: pl.DataFrame) -> None:
        self._settings = settings
        self._choice = settings.choice or ChoiceSettings()
        self._calls = calls
        priced = self._priced(
            walk_s=changes["walk_s"].to_numpy(), wait_s=changes["wait_s"].to_numpy(), changes=1
        )
        self._changes = changes.select(
            "leave",
            "join",
            trip=calls.trip[changes["leave"]],
            onward_trip=calls.trip[changes["join"]],
            leave_station=calls.station[changes["leave"]],
            join_station=calls.station[changes["join"]],
            off_board_s=pl.col("walk_s") + pl.col("wait_s"),
            change_cost=priced.cost,
            change_loss_s=priced.loss_s,
        )
        self._meetings = self._changes.group_by("trip", "onward_trip").agg(
            pl.col("leave", "off_board_s").max(), pl.col("join", "change_cost").min()
        )

    def best(self, day: Day) -> BestJourneysToday:
        """The cheapest journey of each request that has any."""
        batches = np.array_split(np.arange(len(day)), 1 + len(day) // REQUESTS_AT_ONCE)
        found = pl.concat(self._cheapest(day, requests) for requests in batches)
        everyone = pl.DataFrame({"request": np.arange(len(day))})
        rows = everyone.join(found, on="request", how="left", maintain_order="left")
        calls = rows.select("board", "join", "leave", "alight").fill_null(NO_CALL)
        changes = (calls["join"] != NO_CALL).to_numpy()[:, None]
        return BestJourneysToday(
            boardings=calls.select("board", "join").to_numpy(),
            alightings=np.where(changes, calls.select("leave", "alight"), calls.select("alight", "leave")),
            loss_s=rows["loss_s"].cast(float).to_numpy(),
            wait_s=rows["wait_s"].cast(float).to_numpy(),
            booked=rows["booked"].fill_null(False).to_numpy(),
        )

    def _cheapest(self, day: Day, requests: Ints) -> pl.DataFrame:
        """Direct rides first. Then pairs of trips, the most promising first, while any could do better."""
        from_origin = self._walks(day.origin, requests)
        to_destination = self._walks(day.destination, requests)
        boardings = self._boardings(day, _nearer(from_origin, to_destination, wins_ties=True))
        alightings = self._alightings(day, _nearer(to_destination, from_origin, wins_ties=False))
        direct = boardings.join(alightings, left_on=("request", "trip"), right_on=("request", "onward_trip"))
        no_change = {
            "leave": NO_CALL,
            "join": NO_CALL,
            "off_board_s": 0,
            "change_cost": 0,
            "change_loss_s": 0,
        }
        best = self._best_of(direct.filter(pl.col("board") < pl.col("alight")).with_columns(**no_change))
        pairs = self._trip_pairs(boardings, alightings)
        tried_at_once = 2
        while len(pairs := _promising(pairs, best)):
            first = pl.int_range(pl.len()).over("request") < tried_at_once
            changing = self._changing(pairs.filter(first), boardings, alightings)
            best = _first_by_cost(pl.concat([best, self._best_of(changing)]))
            pairs = pairs.filter(~first)
            tried_at_once *= 4
        return best

    def _walks(self, ends: Ends, requests: Ints) -> pl.DataFrame:
        position, walk = spread(ends.walk_start, requests)
        columns = {"request": requests[position], "station": ends.walk_station[walk], "m": ends.walk_m[walk]}
        return pl.DataFrame(columns).filter(np.isin(columns["station"], self._calls.station))

    def _boardings(self, day: Day, walks: pl.DataFrame) -> pl.DataFrame:
        """One who asks for a time of arrival sets out just in time. Anyone else sets out when they said."""
        service = self._settings.service
        calls = self._calls
        request = walks["request"].to_numpy()
        walk_s = round_up(walks["m"].to_numpy() / service.walk_speed_mps)
        limit_s = self._ride_limit_s(day)
        ready_s = day.time_s[request] + walk_s
        longest_s = limit_s[request] + service.max_walk_m / service.walk_speed_mps + service.tolerance_s
        walk, call = events_between(
            calls.station,
            np.where(calls.boards, calls.depart_s, -1),
            at=walks["station"].to_numpy(),
            from_s=np.where(day.arrive_by[request], day.time_s[request] - round_up(longest_s), ready_s),
            to_s=ready_s + np.where(day.arrive_by[request], service.tolerance_s, service.max_wait_s),
        )
        request = request[walk]
        wait_s = np.where(day.arrive_by[request], 0, calls.depart_s[call] - ready_s[walk])
        set_out_s = calls.depart_s[call] - wait_s - walk_s[walk]
        priced = self._priced(lost_s=-set_out_s, walk_s=walk_s[walk], wait_s=wait_s)
        detour = self._settings.objective.detour * (self._settings.choice is None)
        return pl.DataFrame(
            {
                "request": request,
                "trip": calls.trip[call],
                "board": call,
                "board_station": calls.station[call],
                "board_cost": priced.cost - detour * calls.depart_s[call] / day.direct_s[request],
                "board_loss_s": priced.loss_s,
                "board_booked": calls.booked[call],
                "wait_s": wait_s,
                "board_s": calls.depart_s[call],
                "alight_by_s": calls.depart_s[call] + limit_s[request],
                "cost_per_s": detour / day.direct_s[request],
            }
        ).filter(~(calls.booked[call] & day.never_books[request]))

    def _alightings(self, day: Day, walks: pl.DataFrame) -> pl.DataFrame:
        service = self._settings.service
        calls = self._calls
        request = walks["request"].to_numpy()
        walk_s = round_up(walks["m"].to_numpy() / service.walk_speed_mps)
        asked_s = day.time_s[request]
        longest_s = service.max_walk_m / service.walk_speed_mps + service.max_wait_s + self._ride_limit_s(day)
        walk, call = events_between(
            calls.station,
            np.where(calls.alights, calls.arrive_s, -1),
            at=walks["station"].to_numpy(),
            from_s=asked_s - day.arrive_by[request] * (walk_s + service.tolerance_s),
            to_s=asked_s
            + np.where(day.arrive_by[request], service.tolerance_s - walk_s, round_up(longest_s)[request]),
        )
        request = request[walk]
        direct_s = day.direct_s[request]
        arrival_s = calls.arrive_s[call] + walk_s[walk]
        late_s = arrival_s - asked_s[walk] - ~day.arrive_by[request] * direct_s
        priced = self._priced(lost_s=np.maximum(arrival_s, asked_s[walk]) - direct_s, walk_s=walk_s[walk])
        weights = self._settings.objective
        timing = weights.detour * calls.arrive_s[call] + weights.delay * np.maximum(late_s, -late_s / 2)
        return pl.DataFrame(
            {
                "request": request,
                "onward_trip": calls.trip[call],
                "alight": call,
                "alight_station": calls.station[call],
                "alight_cost": priced.cost + (self._settings.choice is None) * timing / direct_s,
                "alight_loss_s": priced.loss_s,
                "alight_booked": calls.booked[call],
                "alight_s": calls.arrive_s[call],
            }
        ).filter(~(calls.booked[call] & day.never_books[request]))

    def _trip_pairs(self, boardings: pl.DataFrame, alightings: pl.DataFrame) -> pl.DataFrame:
        """The pairs of trips that may make a request's journey, in order of the least that it could cost."""
        firsts = boardings.group_by("request", "trip").agg(
            pl.col("board", "board_cost", "cost_per_s").min(), pl.col("alight_by_s").max()
        )
        seconds = alightings.group_by("request", "onward_trip").agg(
            pl.col("alight").max(), pl.col("alight_cost", "alight_s").min()
        )
        return (
            firsts.join(seconds, on="request")
            .filter(pl.col("alight_s") <= pl.col("alight_by_s"))
            .join(self._meetings, on=("trip", "onward_trip"))
            .filter(pl.col("board") < pl.col("leave"), pl.col("join") < pl.col("alight"))
            .select("request", "trip", "onward_trip", least_cost=_COST)
            .sort("least_cost", "trip", "onward_trip")
        )

    def _changing(
        self, pairs: pl.DataFrame, boardings: pl.DataFrame, alightings: pl.DataFrame
    ) -> pl.DataFrame:
        return (
            pairs.join(self._changes, on=("trip", "onward_trip"))
            .join(boardings, on=("request", "trip"))
            .filter(pl.col("board") < pl.col("leave"), pl.col("board_station") != pl.col("leave_station"))
            .join(alightings, on=("request", "onward_trip"))
            .filter(pl.col("join") < pl.col("alight"), pl.col("join_station") != pl.col("alight_station"))
        )

    def _best_of(self, journeys: pl.DataFrame) -> pl.DataFrame:
        booked = pl.col("board_booked") | pl.col("alight_booked")
        booking_s = booked * self._choice.booking_s
        priced = journeys.filter(pl.col("alight_s").is_between("board_s", "alight_by_s")).with_columns(
            pl.col("leave", "join").cast(pl.Int64),
            cost=_COST + booking_s * (self._settings.choice is not None),
            loss_s=pl.sum_horizontal("board_loss_s", "change_loss_s", "alight_loss_s") + booking_s,
            booked=booked,
        )
        return _first_by_cost(priced.select(_FOUND))

    def _priced(
        self, *, walk_s: Ints, wait_s: Ints | int = 0, lost_s: Ints | int = 0, changes: int = 0
    ) -> _Priced:
        none = np.zeros(len(walk_s))
        loss_s = perceived_loss_s(
            self._choice,
            time_lost_s=none + lost_s,
            walk_s=none + walk_s,
            wait_s=none + wait_s,
            changes=none + changes,
            booked=none,
        )
        if self._settings.choice is not None:
            return _Priced(loss_s, loss_s)
        weights = self._settings.objective
        return _Priced(none + weights.walk * walk_s + weights.wait * wait_s, loss_s)

    def _ride_limit_s(self, day: Day) -> Ints:
        service = self._settings.service
        if service.max_ride_factor is None or service.max_ride_extra_s is None:
            return np.full(len(day), _DAY_S)
        return (service.max_ride_factor * day.direct_s + 1e-9).astype(np.int64) + service.max_ride_extra_s


def _nearer(walks: pl.DataFrame, others: pl.DataFrame, *, wins_ties: bool) -> pl.DataFrame:
    """A station serves only the end of a request that it is nearer to."""
    other_m = pl.col("m_right").fill_null(np.inf)
    both = walks.join(others, on=("request", "station"), how="left")
    return both.filter(pl.col("m") <= other_m if wins_ties else pl.col("m") < other_m)


def _promising(pairs: pl.DataFrame, best: pl.DataFrame) -> pl.DataFrame:
    known = pairs.join(best.select("request", "cost"), on="request", how="left", maintain_order="left")
    return known.filter(pl.col("least_cost") < pl.col("cost").fill_null(np.inf)).drop("cost")


def _first_by_cost(journeys: pl.DataFrame) -> pl.DataFrame:
    cheapest = journeys.filter(pl.col("cost") == pl.col("cost").min().over("request"))
    return cheapest.sort("board", "alight", "leave", "join").unique("request", keep="first")
