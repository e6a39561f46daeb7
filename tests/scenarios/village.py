"""A four-station village on disk, whose every time and distance can be worked out by hand.

A --- B --- C ------- HUB        all two-way, with 400 m between neighbours but 1,200 m to the hub
"""

from scenarios import load_study

FILES = {
    "nodes.csv": "id,lon,lat\n1,-93.0,45.0\n2,-92.995,45.0\n3,-92.99,45.0\n4,-92.975,45.0\n",
    "edges.csv": "from,to,length_m,time_s\n1,2,400,40.2\n2,1,400,41\n2,3,400,39.1\n3,2,400,39\n"
    "3,4,1200,100\n4,3,1200,110\n",
    "stations.csv": "id,name,lon,lat\n007,Café,-93.0,45.0\nB,Mill,-92.995,45.0\nC,Farm,-92.99,45.0\n"
    "HUB,Rail,-92.975,45.0\n",
    "lines.csv": "line,seq,station,checkpoint,express\nL,1,007,1,0\nL,2,B,0,0\nL,3,C,1,0\nL,4,HUB,1,1\n",
    "trips.csv": "id,depart_at,origin_lon,origin_lat\n1,2025-03-13 07:05:00,-93.0,45.0\n"
    "2,2025-03-13 08:20:30,-92.995,45.0005\n3,2025-03-14 09:00:00,-92.99,45.0\n",
    "study.toml": '[network]\nnodes = "nodes.csv"\nedges = "edges.csv"\nstations = "stations.csv"\n'
    'hub = "HUB"\n[lines]\nfile = "lines.csv"\n[demand]\nfile = "trips.csv"\n',
}


class Village:
    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "study.toml"
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return self

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        return self.write(name, text.replace(old, new))

    def drop(self, *keys):
        """Remove lines of the study file by how they begin."""
        kept = [line for line in self.path.read_text().splitlines() if not line.startswith(keys)]
        return self.write("study.toml", "\n".join(kept))

    def trips(self, *rows, header="depart_at,origin_lon,origin_lat", place=",-93.0,45.0"):
        return self.write("trips.csv", "\n".join([header, *(row + place for row in rows)]))

    def load(self, *overrides):
        return load_study(self.path, overrides)


def left_out(study):
    return {left.reason: left.rows for left in study.left_out}


def times(study):
    """Each day's times of day, by the day's name."""
    return {day.name: day.time_s.tolist() for day in (*study.train, *study.test)}


def stop_ids(study, line):
    return [study.network.station_ids[stop] for stop in line.stops]
