"""The study file as a validated, immutable value."""

import zoneinfo

from pydantic import Field, field_validator

from scenarios.settings.alternatives import USUAL_TYPE, AlternativeSettings, VehicleSettings, ZoneSettings
from scenarios.settings.assessment import Costs, Measures, Rideshare
from scenarios.settings.base import Section, clock_seconds, clock_text
from scenarios.settings.choice import ChoiceSettings
from scenarios.settings.demand import WEEKDAYS, DemandSettings
from scenarios.settings.design import DesignSettings, PartKind
from scenarios.settings.lines import LineSettings, TodaySettings
from scenarios.settings.network import NetworkSettings
from scenarios.settings.publishing import WEB_ADDRESS, GtfsSettings, HandoutSettings, ReportSettings, Units
from scenarios.settings.service import TRANSIT_OWN, Objective, ServiceSettings
from scenarios.settings.simulation import SimulationSettings
from scenarios.settings.tuning import TuningSettings

__all__ = [
    "TRANSIT_OWN",
    "WEB_ADDRESS",
    "WEEKDAYS",
    "ChoiceSettings",
    "Costs",
    "DesignSettings",
    "HandoutSettings",
    "Measures",
    "PartKind",
    "ServiceSettings",
    "Settings",
    "SimulationSettings",
    "TuningSettings",
    "Units",
    "clock_seconds",
    "clock_text",
]


class Settings(Section):
    """Every section of the study file. Paths are as written there, relative to that file."""

    format_version: int = Field(1, ge=1, description="Version of the study file's format.")
    name: str = Field("Study", description="Title of reports.")
    timezone: str | None = Field(None, description="Time zone of the service, such as `America/Chicago`.")
    encoding: str | None = Field(
        None, description="Code page of tables that are not Unicode, such as `cp1250`."
    )

    network: NetworkSettings = NetworkSettings()
    lines: LineSettings = LineSettings()
    today: TodaySettings | None = Field(None, description="The timetable as published.")
    demand: DemandSettings = DemandSettings()
    service: ServiceSettings = ServiceSettings()
    vehicles: dict[str, VehicleSettings] = Field({}, description="Types of vehicle, by name.")
    zones: dict[str, ZoneSettings] = Field({}, description="On-demand zones, by name.")
    alternatives: dict[str, AlternativeSettings] = Field({}, description="Services to compare, by name.")
    choice: ChoiceSettings | None = Field(None, description="With this section, riders may decline an offer.")
    design: DesignSettings = DesignSettings()
    objective: Objective = Objective()
    simulation: SimulationSettings = SimulationSettings()
    rideshare: Rideshare = Rideshare()
    costs: Costs = Costs()
    measures: Measures = Measures()
    tuning: TuningSettings = TuningSettings()
    report: ReportSettings = ReportSettings()
    gtfs: GtfsSettings = GtfsSettings()
    handouts: HandoutSettings = HandoutSettings()

    @property
    def title(self) -> str:
        """The name as results show it, which says so if the demand is synthetic."""
        told = self.demand.synthetic is None or "synthetic" in self.name.lower()
        return self.name if told else f"{self.name} (synthetic demand)"

    @field_validator("vehicles")
    @classmethod
    def _not_the_usual_type(cls, types: dict[str, VehicleSettings]) -> dict[str, VehicleSettings]:
        if USUAL_TYPE in types:
            raise ValueError(f"rename {USUAL_TYPE}, which is the type that [service] and [costs] describe")
        return types

    @field_validator("format_version")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version > 1:
            raise ValueError("upgrade mind, since this study was written for a newer release")
        return version

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError('write the name of a code page, such as "cp1252"') from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name if name is None else zoneinfo.ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError('write a name from the time zone database, such as "America/Chicago"') from None
