"use strict";
// One simulated day, played back on a canvas over the map.

const FLASH_S = 90; // how long a booking or a boarding is ringed
const REFUSAL_S = 420; // how long a refusal stays on the map
const LEAD_IN_S = 1800;

function loadDay(mode) {
  const replay = DATA.outcomes[mode].replay;
  const paths = replay.paths.map(measured);
  const colours = new Map(linesOf(mode).map((line) => [line.id, line.colour]));
  const vehicles = replay.vehicles.map((vehicle) =>
    vehicle.moves.map(([start, arrive, depart, path, load, line, breakdown]) => {
      const colour = colours.get(line) ?? (colours.size ? SOFT : "#0072b2");
      return { start, arrive, depart, path: paths[path], load, colour, breakdown };
    }),
  );
  return { vehicles, journeys: replay.journeys.map(readJourney) };
}

function readJourney([x, y, boardX, boardY, party, status, booked, waits, board, ended, changing]) {
  const change = changing && { stop: [changing[1], changing[0]], from: changing[2], to: changing[3] };
  return { home: [y, x], stop: [boardY, boardX], party, status, booked, waits, board, ended, change };
}

/** Where a vehicle is at a time, and how it is doing. */
function vehicleAt(moves, time) {
  const index = Math.max(
    moves.findLastIndex((move) => move.start <= time),
    0,
  );
  const move = moves[index];
  const driving = move.start <= time && time < move.arrive;
  return {
    point: along(move.path, driving ? (time - move.start) / (move.arrive - move.start) : 1),
    load: driving ? (moves[index - 1]?.load ?? 0) : time < move.start ? 0 : move.load,
    colour: move.colour,
    idle: time < move.start || (!driving && time > move.depart && !move.load),
    broken: move.breakdown && !driving && time < move.depart,
  };
}

const changes = ({ change }, time) => change !== null && change.from <= time && time < change.to;

function stageOf(journey, time) {
  if (time < journey.booked) return "unknown";
  if (time >= journey.ended) {
    return { served: "arrived", refused: "refused", stranded: "refused" }[journey.status] ?? "gone";
  }
  if (changes(journey, time)) return "waiting";
  if (journey.board !== null && time >= journey.board) return "aboard";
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

class Stage {
  constructor(map) {
    this.map = map;
    this.canvas = map.getContainer().appendChild(element("canvas", "", "stage"));
    this.pen = this.canvas.getContext("2d");
  }

  clear() {
    const size = this.map.getSize();
    this.canvas.width = size.x * devicePixelRatio;
    this.canvas.height = size.y * devicePixelRatio;
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, {
      textAlign: "center",
      textBaseline: "middle",
      font: "bold 11px Arial, sans-serif",
    });
  }

  disc(point, radius, fill, stroke, opacity = 1) {
    const { x, y } = this.map.latLngToContainerPoint(point);
    Object.assign(this.pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: 1.4, globalAlpha: opacity });
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fill();
    this.pen.stroke();
  }

  text(point, text, colour, opacity = 1) {
    const { x, y } = this.map.latLngToContainerPoint(point);
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: opacity });
    this.pen.fillText(text, x, y + 0.5);
  }

  flash(point, age, colour) {
    if (age < FLASH_S) this.disc(point, 4 + (12 * age) / FLASH_S, "transparent", colour, 1 - age / FLASH_S);
  }

  rider(journey, stage, time) {
    if (stage === "booked") {
      this.disc(journey.home, 2.6, "#fff", SOFT);
      this.flash(journey.home, time - journey.booked, SOFT);
    } else if (stage === "waiting") {
      const { stop } = changes(journey, time) ? journey.change : journey;
      this.disc(stop, 3.5 + Math.min(journey.party, 4), "#e69f00", "#7a5400");
    } else if (stage === "aboard") {
      this.flash(journey.stop, time - journey.board, "#b87e00");
    } else if (stage === "refused" && time - journey.ended < REFUSAL_S) {
      this.text(journey.home, "✕", "#b23a00", 1 - (time - journey.ended) / REFUSAL_S);
    }
  }

  vehicle({ point, load, colour, idle, broken }, radius) {
    if (broken) {
      this.disc(point, radius, "#fff", "#b23a00");
      this.text(point, "!", "#b23a00");
    } else if (idle) {
      this.disc(point, radius / 2, "#8b949c", "#fff");
    } else {
      this.disc(point, radius, colour, "#fff");
      this.text(point, load, "#fff");
    }
  }
}

class Player {
  constructor() {
    this.map = baseMap("replay-map");
    this.lines = L.layerGroup().addTo(this.map);
    this.stage = new Stage(this.map);
    [this.from, this.to] = daySpan();
    Object.assign(byId("scrub"), { min: this.from, max: this.to });
    // A still of the middle of the day says more than one of its empty start.
    this.time = (DATA.start_s + DATA.end_s) / 2;
    this.frame = null;
    this.map.on("move resize", () => this.draw());
    byId("play").addEventListener("click", () => this.toggle());
    byId("scrub").addEventListener("input", (event) => this.seek(+event.target.value));
    byId("replay-mode").addEventListener("change", () => this.chooseMode());
    byId("replay").addEventListener("keydown", (event) => this.press(event));
    this.chooseMode();
  }

  chooseMode() {
    const mode = byId("replay-mode").value;
    this.day = loadDay(mode);
    this.lines.clearLayers();
    for (const line of linesOf(mode)) {
      this.lines.addLayer(
        L.polyline(decode(line.road), { color: line.colour, weight: 2.5, opacity: 0.4, interactive: false }),
      );
    }
    this.draw();
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select")) return;
    const step = { ",": -60, ".": 60 }[event.key];
    if (step) this.seek(this.time + step);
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
    this.draw();
  }

  vehicles() {
    return this.day.vehicles.map((moves) => vehicleAt(moves, this.time));
  }

  draw() {
    const counts = { booked: 0, waiting: 0, aboard: 0, arrived: 0, refused: 0 };
    this.stage.clear();
    for (const journey of this.day.journeys) {
      const stage = stageOf(journey, this.time);
      if (stage in counts) counts[stage] += journey.party;
      this.stage.rider(journey, stage, this.time);
    }
    const vehicles = this.vehicles().sort((a, b) => b.idle - a.idle);
    vehicles.forEach((vehicle) => this.stage.vehicle(vehicle, vehicles.length > 30 ? 7 : 10));
    for (const [stage, riders] of Object.entries(counts)) byId(`count-${stage}`).textContent = number(riders);
    byId("clock").textContent = clock(this.time);
    Object.assign(byId("scrub"), { value: this.time, ariaValueText: clock(this.time) });
  }
}

const player = new Player();
