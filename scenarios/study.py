"""A study in memory. Stations are indices into `Network.station_ids` throughout."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from scenarios.arrays import Ints, round_up
from scenarios.day import CountRow, Day
from scenarios.districts import District
from scenarios.files.digest import digest
from scenarios.findings import Fact, LeftOut
from scenarios.roads.network import Network
from scenarios.service import Line, Service, Today, Zone
from scenarios.service.modes import ready_made
from scenarios.service.service import check_name
from scenarios.settings import Settings
from scenarios.shape import SHAPES, Shape


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a study file describes, read and validated.

    Attributes:
        settings: The file's keys, with the defaults that follow from today's feed.
        network: The roads and stations.
        lines: The candidate lines, or else today's.
        train: The days that plans are made on.
        test: The days that they are judged on.
        inputs: The files that were read, which no output may replace.
        notes: Warnings for the user.
        facts: What was understood, for `mind check`.
        left_out: The rows of input that were not used.
        districts: The areas that results are broken down by.
        today: The service that runs now, if the study names a feed.
        zones: Those of `[zones]`.
        alternatives: The named services.
        counts: Today's counted boardings, beside those of the riders drawn from them.
        earlier_rules: Whether it is read as version 0.1.0 did, to replay a plan which that saved.
    """

    settings: Settings
    network: Network
    lines: tuple[Line, ...]
    train: tuple[Day, ...]
    test: tuple[Day, ...]
    inputs: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    facts: tuple[Fact, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    districts: tuple[District, ...] = ()
    today: Today | None = None
    zones: tuple[Zone, ...] = ()
    alternatives: tuple[Service, ...] = ()
    counts: tuple[CountRow, ...] = ()
    earlier_rules: bool = False

    def service(self, name: str) -> Service:
        """Find a service by its name.

        Args:
            name: That of one of the `alternatives`, or of a ready-made mode such as `microtransit`.

        Returns:
            The service.

        Raises:
            InputError: If the study has no such service.
        """
        own = (service for service in self.alternatives if service.name == name)
        return next(own, None) or ready_made(self, name)

    def with_service(self, service: Service) -> "Study":
        """Add a service, to be planned and compared under its name.

        Args:
            service: It takes the place of any of the same name.

        Returns:
            A copy of the study.
        """
        check_name(service.name, "Service.name")
        by_name = {own.name: own for own in self.alternatives} | {service.name: service}
        return replace(self, alternatives=tuple(by_name.values()))

    def under(self, service: Service) -> "Study":
        """Apply a service's own keys of `[service]`.

        Args:
            service: The service whose `changes` apply.

        Returns:
            A copy of the study with those settings, or the study itself if none differs.
        """
        rules = self.settings.service.changed(service.changes)
        if rules is self.settings.service:
            return self
        return replace(self, settings=self.settings.model_copy(update={"service": rules}))

    @property
    def keeps_todays_trips(self) -> bool:
        """Whether there are no other lines, so that microtransit is today's timetable with deviations."""
        return self.today is not None and self.lines == self.today.lines

    @property
    def shape(self) -> Shape:
        """Where the lines of the study's pattern start and end."""
        return SHAPES[self.settings.service.pattern]

    @property
    def longest_wait_s(self) -> int:
        """How long a rider waits for a pickup, in any mode. At a hub the tolerance says so."""
        service = self.settings.service
        return service.tolerance_s if self.shape.starts_at_hub else service.max_wait_s

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the network or the lines: a plan fits only a study with its own fingerprint."""
        return digest(self.network.fingerprint, [line.identity for line in self.lines])

    @cached_property
    def data_key(self) -> str:
        """Changes with anything read from the study's files: roads, stations, lines or days."""
        districts = [(district.name, district.shape.wkb) for district in self.districts]
        return digest(
            self.network,
            self.lines,
            self.train,
            self.test,
            districts,
            self.today,
            self.zones,
            self.alternatives,
        )

    @cached_property
    def content_key(self) -> str:
        """Changes with that data, or with any setting."""
        return digest(self.data_key, self.settings.model_dump_json())

    @cached_property
    def drive_s(self) -> Ints:
        """Fastest driving times between stations, on the study's time grid."""
        return round_up(self.network.drive_s, self.settings.service.time_step_s).astype(np.int32)

    @cached_property
    def hop_s(self) -> Ints:
        """Time from one call to the next: the drive and a dwell, or nothing at the same station."""
        hop_s = self.drive_s + np.int32(self.settings.service.dwell_s)
        np.fill_diagonal(hop_s, 0)
        return hop_s
