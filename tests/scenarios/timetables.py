"""Small GTFS feeds for the village, written a trip to a line."""

STOPS = (
    "stop_id,stop_name,stop_lon,stop_lat,location_type,parent_station\n007,Café,-93.0,45.0,,\n"
    "B,Mill,-92.995,45.0,,\nC,Farm,-92.99,45.0,,\nHUB,Rail,-92.975,45.0,,\nFAR,Far,-92.8,45.0,,\n"
)
CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20250303,20250328\n"
)
RESTRICTIONS = {
    "": "0,0",
    "on": "0,1",
    "off": "1,0",
    "neither": "1,1",
    "ask": "2,3",
    "hail": "3,3",
    "book": "2,2",
}


def write_feed(village, *trips, folder="feed", **files):
    """Each trip is `ROUTE[/BLOCK[/SERVICE]] STOP[=TIME][!RESTRICTION] ...`. They are t1, t2, ..."""
    routes = {}
    listed = []
    calls = []
    for number, trip in enumerate(trips, 1):
        head, *stops = trip.split()
        route, block, service = [*head.split("/"), "", ""][:3]
        routes[route] = f"{route},{route},3\n"
        listed.append(f"{route},{service or 'week'},t{number},{block},shape\n")
        for order, call in enumerate(stops):
            call, _, restriction = call.partition("!")
            stop, _, time = call.partition("=")
            arrival = time.split("-")[0]
            departure = time.split("-")[-1]
            calls.append(f"t{number},{arrival},{departure},{stop},{order},{RESTRICTIONS[restriction]}\n")
    texts = {
        "stops": STOPS,
        "calendar": CALENDAR,
        "routes": "route_id,route_short_name,route_type\n" + "".join(routes.values()),
        "trips": "route_id,service_id,trip_id,block_id,shape_id\n" + "".join(listed),
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
        + "".join(calls),
    }
    for name, text in (texts | files).items():
        if text is not None:
            village.write(f"{folder}/{name}.txt", text)
    return village


def as_network(village, section='[today]\ngtfs = "feed"\ndate = 2025-03-12'):
    """The village in the network pattern, with one request from the café to the farm."""
    village.trips("2025-03-13 07:00", header="time,lon,lat,dest_lon,dest_lat", place=",-93,45,-92.99,45")
    return village.write(
        "study.toml",
        '[network]\nnodes = "nodes.csv"\nedges = "edges.csv"\nstations = "stations.csv"\n'
        f'[demand]\nfile = "trips.csv"\nstart = "06:00"\n[service]\npattern = "network"\n{section}\n',
    )
