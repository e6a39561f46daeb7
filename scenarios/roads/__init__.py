"""The road network, and the drives and walks on it."""

from scenarios.roads.features import Layer, MapFeature
from scenarios.roads.geometry import distances_m, nearest
from scenarios.roads.graph import Roads
from scenarios.roads.network import Network

__all__ = ["Layer", "MapFeature", "Network", "Roads", "distances_m", "nearest"]
