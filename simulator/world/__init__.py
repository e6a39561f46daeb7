"""What every mode meets: the clock, the riders, the traffic and the vehicles."""

from simulator.world.journeys import JourneyTimes, choice_of, ride_limit_s
from simulator.world.realised import RealisedDay, realise
from simulator.world.riders import Place, Promise, Rider, Stage
from simulator.world.vehicles import Vehicle, absent
from simulator.world.world import Steps, World

__all__ = [
    "JourneyTimes",
    "Place",
    "Promise",
    "RealisedDay",
    "Rider",
    "Stage",
    "Steps",
    "Vehicle",
    "World",
    "absent",
    "choice_of",
    "realise",
    "ride_limit_s",
]
