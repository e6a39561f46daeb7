"""What every mode meets: the clock, the riders, the traffic and the vehicles."""

from simulator.world.realised import RealisedDay, realise
from simulator.world.riders import Place, Promise, Rider
from simulator.world.vehicles import Vehicle, absent
from simulator.world.world import Steps, World

__all__ = ["Place", "Promise", "RealisedDay", "Rider", "Steps", "Vehicle", "World", "absent", "realise"]
