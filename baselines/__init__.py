"""What microtransit is compared with: fixed-route transit and ride-sharing."""

from baselines.rideshare import RideShare
from baselines.transit import plan_transit

__all__ = ["RideShare", "plan_transit"]
