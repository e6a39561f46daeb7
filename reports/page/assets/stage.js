"use strict";
// The canvas over the replay's map, and how riders and vehicles are drawn on it.

const FLASH_S = 90; // how long a booking or a boarding is ringed
const REFUSAL_S = 420; // how long a refusal stays on the map
const IDLE_COLOUR = "#8b949c";
const LOAD_FONT = "bold 11px Arial, sans-serif";
const NAME_FONT = "10px Arial, sans-serif";

/** Move each mark, in turn, to the nearest place on a spiral where it covers none before it. */
function spread(marks) {
  const placed = [];
  for (const mark of marks) {
    const clear = ({ x, y }) =>
      placed.every((other) => Math.hypot(other.x - x, other.y - y) >= other.radius + mark.radius + 2);
    let place = mark;
    for (let turn = 1; !clear(place); turn++) {
      const [away, angle] = [6 * Math.sqrt(turn), 2.4 * turn];
      place = { x: mark.x + away * Math.cos(angle), y: mark.y + away * Math.sin(angle) };
    }
    placed.push({ ...mark, x: place.x, y: place.y, from: { x: mark.x, y: mark.y } });
  }
  return placed;
}

class Stage {
  constructor(map) {
    this.map = map;
    this.canvas = map.getContainer().appendChild(element("canvas", "", "stage"));
    this.pen = this.canvas.getContext("2d");
    this.marks = []; // the vehicles as last drawn, with their places in pixels
  }

  clear() {
    const size = this.map.getSize();
    this.canvas.width = size.x * devicePixelRatio;
    this.canvas.height = size.y * devicePixelRatio;
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { textAlign: "center", textBaseline: "middle", font: LOAD_FONT });
  }

  #pixel(point) {
    const { x, y } = this.map.latLngToContainerPoint(point);
    return { x, y };
  }

  #shape({ x, y }, radius, fill, stroke, { opacity = 1, square = false, width = 1.4 } = {}) {
    Object.assign(this.pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, globalAlpha: opacity });
    this.pen.beginPath();
    const half = square ? 0.9 * radius : radius;
    this.pen.roundRect(x - half, y - half, 2 * half, 2 * half, square ? 3 : half);
    this.pen.fill();
    this.pen.stroke();
  }

  #text({ x, y }, text, colour, opacity = 1) {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: opacity });
    this.pen.fillText(text, x, y + 0.5);
  }

  #flash(point, age, colour) {
    if (age >= FLASH_S) return;
    this.#shape(this.#pixel(point), 4 + (12 * age) / FLASH_S, "transparent", colour, { opacity: 1 - age / FLASH_S });
  }

  rider(journey, stage, time) {
    if (stage === "booked") {
      this.#shape(this.#pixel(journey.home), 2.6, "#fff", SOFT);
      this.#flash(journey.home, time - journey.booked, SOFT);
    } else if (stage === "waiting") {
      const { stop } = isChanging(journey, time) ? journey.change : journey;
      this.#shape(this.#pixel(stop), 3.5 + Math.min(journey.party, 4), "#e69f00", "#7a5400");
    } else if (stage === "riding") {
      this.#flash(journey.stop, time - journey.board, "#b87e00");
    } else if (stage === "refused" && time - journey.ended < REFUSAL_S) {
      this.#text(this.#pixel(journey.home), "✕", "#b23a00", 1 - (time - journey.ended) / REFUSAL_S);
    }
  }

  /** Those that stand together are spread out. The followed one, and then those at work, keep their places. */
  vehicles(vehicles, followed) {
    const radius = vehicles.length > 40 ? 7 : 10;
    const rank = (vehicle) => (vehicle.name === followed ? 0 : vehicle.idle ? 2 : 1);
    const marks = vehicles.map((one) => ({ ...one, ...this.#pixel(one.point), radius: one.idle ? radius / 2 : radius }));
    this.marks = spread(marks.sort((a, b) => rank(a) - rank(b)));
    this.marks.forEach((mark) => this.#tether(mark));
    this.marks.forEach((mark) => this.#vehicle(mark, mark.name === followed));
    this.#names();
  }

  /** The name of the vehicle that is drawn at a pixel, if any is. */
  vehicleAt({ x, y }) {
    return this.marks.find((mark) => Math.hypot(mark.x - x, mark.y - y) <= mark.radius + 3)?.name;
  }

  #tether({ x, y, from }) {
    Object.assign(this.pen, { strokeStyle: SOFT, lineWidth: 1, globalAlpha: 1 });
    this.pen.stroke(new Path2D(`M${from.x} ${from.y}L${x} ${y}`));
  }

  #vehicle(mark, followed) {
    const { radius, load, colour, idle, broken, isVan } = mark;
    if (followed) this.#shape(mark, radius + 5, "#fff", INK, { width: 2 });
    if (broken) {
      this.#shape(mark, radius, "#fff", "#b23a00", { square: isVan });
      this.#text(mark, "!", "#b23a00");
    } else {
      this.#shape(mark, radius, idle ? IDLE_COLOUR : colour, "#fff", { square: isVan });
      if (!idle) this.#text(mark, load, inkOn(colour));
    }
  }

  /** Each name on the first side of its vehicle where it hides no vehicle and no other name. */
  #names() {
    const taken = this.marks.map(({ x, y, radius }) => ({ x, y, width: 2 * radius, height: 2 * radius }));
    Object.assign(this.pen, { font: NAME_FONT, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
    for (const { x, y, radius, name } of this.marks) {
      const text = shorten(name, 14);
      const [width, height] = [textWidth(text, NAME_FONT) + 2, 11];
      const [across, down] = [radius + 3 + width / 2, radius + 3 + height / 2];
      const sides = [[across, 0], [-across, 0], [0, -down], [0, down]];
      const box = sides
        .map(([right, below]) => ({ x: x + right, y: y + below, width, height }))
        .find((side) => taken.every((other) => apart(side, other)));
      if (!box) continue;
      taken.push(box);
      this.pen.strokeText(text, box.x, box.y + 0.5);
      this.#text(box, text, INK);
    }
  }
}
