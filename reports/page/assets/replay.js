"use strict";
// One simulated day, played back on a canvas over the map.

const LEAD_IN_S = 1800;
const STEP_S = 60;
const NEXT_STOPS = 6;

function loadDay(mode) {
  const replay = DATA.outcomes[mode].replay;
  const paths = replay.paths.map(measured);
  const lines = new Map(linesOf(mode).map((line) => [line.id, line]));
  const readMove = ([start, arrive, depart, path, load, line, breakdown, boarded, alighted, stop]) => {
    const call = { load, breakdown, boarded, alighted, stop: replay.stops[stop] };
    return { start, arrive, depart, path: paths[path], line: lines.get(line), ...call };
  };
  const vehicles = replay.vehicles.map(({ name, seats, moves }) => {
    const own = moves.map(readMove);
    return { name, seats, moves: own, isVan: own.every((move) => !move.line) };
  });
  vehicles.sort((a, b) => inNaturalOrder(a.name, b.name));
  return { vehicles, journeys: replay.journeys.map(readJourney) };
}

function readJourney([x, y, boardX, boardY, party, status, booked, waits, board, ended, changing]) {
  const change = changing && { stop: [changing[1], changing[0]], from: changing[2], to: changing[3] };
  return { home: [y, x], stop: [boardY, boardX], party, status, booked, waits, board, ended, change };
}

/** Riders are on board from when the vehicle leaves their stop until it reaches the one where they alight. */
function loadAt(moves, time) {
  const reached = moves.findLast((move) => move.arrive <= time);
  if (!reached) return 0;
  return time < reached.depart ? Math.max(reached.load - reached.boarded, 0) : reached.load;
}

/** Where a vehicle is at a time, and how it is doing. */
function vehicleAt({ name, seats, moves, isVan }, time) {
  const move = moves.findLast((one) => one.start <= time) ?? moves[0];
  const driving = move.start <= time && time < move.arrive;
  const load = loadAt(moves, time);
  return {
    name,
    seats,
    isVan,
    load,
    point: along(move.path, driving ? (time - move.start) / (move.arrive - move.start) : +(time >= move.start)),
    line: move.line,
    colour: move.line?.colour ?? (isVan ? ZONE_COLOUR : SOFT),
    idle: !load && (time < move.start || (!driving && time > move.depart)),
    broken: move.breakdown && !driving && time < move.depart,
  };
}

/** The calls that a vehicle has still to leave. A van's waits, at which nobody gets on or off, are no calls. */
function nextStops({ moves }, time) {
  const isCall = (move) => move.boarded || move.alighted || (move.line && move.stop);
  return moves.filter((move) => move.depart > time && isCall(move)).slice(0, NEXT_STOPS);
}

function stopItem({ arrive, stop, boarded, alighted }) {
  const riders = [alighted && `${alighted} off`, boarded && `${boarded} on`].filter(Boolean).join(", ");
  const item = element("li");
  item.append(element("time", clock(arrive)), element("span", stop ?? "A rider's door"), element("b", riders));
  return item;
}

const isChanging = ({ change }, time) => change !== null && change.from <= time && time < change.to;

const ENDINGS = { served: "arrived", refused: "refused", stranded: "refused", declined: "declined" };

function stageOf(journey, time) {
  if (time < journey.booked) return "unknown";
  if (time >= journey.ended) return ENDINGS[journey.status] ?? "gone";
  if (isChanging(journey, time)) return "waiting";
  if (journey.board !== null && time >= journey.board) return "riding";
  return journey.waits !== null && time >= journey.waits ? "waiting" : "booked";
}

/** The time that anyone travels in any mode, so that changing mode keeps the clock. */
function daySpan() {
  const rides = Object.values(DATA.outcomes)
    .flatMap((outcome) => outcome.replay.journeys.map(readJourney))
    .filter((journey) => journey.board !== null);
  const from =
    smallest(
      rides.map((ride) => ride.board),
      DATA.start_s,
    ) - LEAD_IN_S;
  const to = greatest(
    rides.map((ride) => ride.ended),
    DATA.end_s,
  );
  return [Math.max(0, 60 * Math.floor(from / 60)), 60 * Math.ceil(to / 60)];
}

class Player {
  constructor() {
    this.map = baseMap("replay-map");
    this.lines = L.layerGroup().addTo(this.map);
    this.stage = new Stage(this.map);
    [this.from, this.to] = daySpan();
    Object.assign(byId("scrub"), { min: this.from, max: this.to });
    // A still of the middle of the day says more than one of its empty start.
    this.time = STEP_S * Math.round((DATA.start_s + DATA.end_s) / 2 / STEP_S);
    this.frame = null;
    this.map.on("move resize", () => this.draw());
    byId("play").addEventListener("click", () => this.toggle());
    byId("scrub").addEventListener("input", (event) => this.seek(+event.target.value));
    byId("step-back").addEventListener("click", () => this.step(-1));
    byId("step-on").addEventListener("click", () => this.step(1));
    byId("follow").addEventListener("change", () => this.seek(this.time));
    this.map.on("click", (event) => this.follow(this.stage.vehicleAt(event.containerPoint)));
    byId("replay").addEventListener("keydown", (event) => this.press(event));
    whenChosen("replay-mode", (mode) => this.chooseMode(mode));
  }

  chooseMode(mode) {
    this.day = loadDay(mode);
    const names = this.day.vehicles.map(({ name }) => new Option(shorten(name, 28), name));
    byId("follow").replaceChildren(new Option("No vehicle", ""), ...names);
    byId("declined").hidden = !this.day.journeys.some((journey) => journey.status === "declined");
    this.map.setLabels(zoneLabels(zonesOf(mode)));
    this.lines.clearLayers().addLayer(zoneLayer(zonesOf(mode)));
    for (const own of byRoute(linesOf(mode))) {
      const looks = { color: own[0].colour, weight: 2.5, opacity: 0.4, interactive: false };
      this.lines.addLayer(L.polyline(own.map((line) => decode(line.road)), looks));
    }
    this.draw();
  }

  follow(name) {
    if (name === undefined) return;
    byId("follow").value = name;
    this.seek(this.time);
  }

  /** To the next whole minute, forwards or backwards. */
  step(direction) {
    const round = direction > 0 ? Math.floor : Math.ceil;
    this.seek(STEP_S * (round(this.time / STEP_S) + direction));
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select")) return;
    const direction = { ",": -1, ".": 1 }[event.key];
    if (direction) this.step(direction);
    else if (event.key === " " && !event.target.matches("button")) this.toggle();
    else return;
    event.preventDefault();
  }

  toggle() {
    const playing = this.frame === null;
    byId("play").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    this.frame = null;
    if (playing && this.time >= this.to) this.time = this.from;
    if (playing) this.tick(null);
  }

  tick(before) {
    this.frame = requestAnimationFrame((now) => {
      // Frames stop in a hidden tab, and the day must not leap when they start again.
      this.seek(this.time + (Math.min(now - (before ?? now), 250) / 1000) * byId("speed").value);
      if (this.time >= this.to) this.toggle();
      else this.tick(now);
    });
  }

  seek(time) {
    this.time = Math.min(Math.max(time, this.from), this.to);
    const followed = this.followed();
    this.draw();
    if (followed) this.keepInView(vehicleAt(followed, this.time).point);
  }

  /** On a wide page, the list of next stops covers the map's right side. */
  keepInView(point) {
    const list = byId("followed");
    const covered = getComputedStyle(list).position === "absolute" ? list.offsetWidth : 0;
    this.map.panInside(point, { paddingTopLeft: [60, 60], paddingBottomRight: [60 + covered, 60], animate: false });
  }

  followed() {
    return this.day.vehicles.find(({ name }) => name === byId("follow").value);
  }

  vehicles() {
    return this.day.vehicles.map((vehicle) => vehicleAt(vehicle, this.time));
  }

  showFollowed(vehicle) {
    byId("followed").hidden = !vehicle;
    if (!vehicle) return;
    const { name, load, seats, line } = vehicleAt(vehicle, this.time);
    byId("followed-name").replaceChildren(name, " ", ...(line ? [badge(line)] : []));
    byId("followed-load").textContent = `${load} on board, of ${counted(seats, "seat")}`;
    const stops = nextStops(vehicle, this.time).map(stopItem);
    byId("next-stops").replaceChildren(...(stops.length ? stops : [element("li", "No more stops today")]));
  }

  draw() {
    const vehicles = this.vehicles();
    // Those on board are counted in the vehicles, since a rider's own journey goes on with a walk.
    const aboard = vehicles.reduce((riders, vehicle) => riders + vehicle.load, 0);
    const counts = { booked: 0, waiting: 0, aboard, arrived: 0, refused: 0, declined: 0 };
    this.stage.clear();
    for (const journey of this.day.journeys) {
      const stage = stageOf(journey, this.time);
      if (stage in counts) counts[stage] += journey.party;
      this.stage.rider(journey, stage, this.time);
    }
    this.stage.vehicles(vehicles, this.followed()?.name);
    this.showFollowed(this.followed());
    for (const [stage, riders] of Object.entries(counts)) byId(`count-${stage}`).textContent = number(riders);
    byId("clock").textContent = clock(this.time);
    Object.assign(byId("scrub"), { value: this.time, ariaValueText: clock(this.time) });
  }
}

const player = new Player();
