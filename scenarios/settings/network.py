"""`[network]`: the roads and stations that a study reads."""

from typing import Self

from pydantic import Field, model_validator

from scenarios.settings.base import Positive, Section

Place = str | tuple[float, float]  # a station's id, or a longitude and a latitude


class NetworkSettings(Section):
    """Where the roads, stations and hubs come from."""

    roads: str | None = Field(None, description="OpenStreetMap extract or OSMnx GraphML file.")
    nodes: str | None = Field(None, description="Table of road nodes, instead of `roads`.")
    edges: str | None = Field(None, description="Table of directed road edges, with `nodes`.")
    matrix: str | None = Field(None, description="Table of times between stations, instead of roads.")
    speeds_kph: dict[str, Positive] = Field({}, description="Speed by road class, where no limit is mapped.")
    speed_factor: float = Field(
        1,
        gt=0,
        le=2,
        description="Share of a map's speeds that vehicles achieve; fitted to `[today]` if unset.",
    )
    u_turn_s: float = Field(30, ge=0, le=600, description="With `roads`: time that turning round takes.")
    vehicle_height_m: float = Field(2.9, gt=0, le=6, description="With `roads`: lower roads are closed.")
    vehicle_weight_t: float = Field(5, gt=0, le=60, description="With `roads`: weaker roads are closed.")
    stations: str | None = Field(None, description="Table of stations, or a GTFS feed; generated if unset.")
    spacing_m: float | None = Field(
        None, ge=30, description="Least distance between generated stations; suited to the area if unset."
    )
    area: str | None = Field(None, description="GeoJSON polygons that generated stations must lie in.")
    hub: Place | None = Field(None, description="The hub: a station's id, or `[lon, lat]`.")
    hubs: tuple[Place, ...] = Field((), description="With `transfers`: all the hubs.")
    depot: Place | None = Field(
        None, description="Where vehicles are based. With `point-to-point`, near the line ends if unset."
    )
    max_snap_m: float = Field(300, gt=0, description="How far a station may lie from a usable road.")
    crs: str | None = Field(None, description="Coordinate system of its tables, such as `EPSG:2263`.")
    swap_lon_lat: bool = Field(False, description="Whether its tables have the two the wrong way round.")

    @property
    def generates_stations(self) -> bool:
        """Whether stations are spaced along the streets, beside any that are listed."""
        asked = self.stations is None or self.spacing_m is not None or self.area is not None
        return asked and self.matrix is None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.nodes is None) != (self.edges is None):
            raise ValueError("give nodes and edges together")
        if sum(source is not None for source in (self.roads, self.nodes, self.matrix)) > 1:
            raise ValueError("give only one of roads, nodes with edges, and matrix")
        if self.hub is not None and self.hubs:
            raise ValueError("give hub or hubs, not both")
        return self
