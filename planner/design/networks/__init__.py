"""The search for a whole network: fixed routes, deviating routes and zones."""
