"""What microtransit is compared with: fixed-route transit, the same vehicles on demand, and ride-sharing."""

from baselines.on_demand import OnDemand
from baselines.rideshare import RideShare
from baselines.transit import plan_transit

__all__ = ["OnDemand", "RideShare", "plan_transit"]
