"""The decomposition of whole networks: requests choose journeys, and trips price their seats and time."""
