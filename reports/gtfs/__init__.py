"""A design as a GTFS feed with Flex."""
