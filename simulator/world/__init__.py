"""What every mode meets: the clock, the riders, the traffic and the vehicles."""
