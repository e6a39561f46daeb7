"""Lines as they run, trips, offers, vehicle blocks and the service patterns."""
