"use strict";
// A chart as SVG: two linear axes, and lines, markers, bars and labels placed by their values.

const DASHES = { solid: "", dot: "2 3", dash: "7 4", dashdot: "7 3 2 3", longdash: "12 4", longdashdot: "12 3 2 3" };
// Outlines around the origin, about 12 pixels across.
const SYMBOLS = {
  circle: "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0",
  square: "M-5.3-5.3H5.3V5.3H-5.3Z",
  diamond: "M0-7L7 0L0 7L-7 0Z",
  cross: "M-2.3-7H2.3V-2.3H7V2.3H2.3V7H-2.3V2.3H-7V-2.3H-2.3Z",
  x: "M0-3L4-7L7-4L3 0L7 4L4 7L0 3L-4 7L-7 4L-3 0L-7-4L-4-7Z",
  "triangle-up": "M0-7L7 5H-7Z",
  "triangle-down": "M0 7L7-5H-7Z",
  pentagon: "M0-7L6.7-2.2L4.1 5.7H-4.1L-6.7-2.2Z",
  hexagon: "M0-7L6-3.5V3.5L0 7L-6 3.5V-3.5Z",
  star: "M0-8L2-2.6H7.6L3.1 1L4.7 6.5L0 3.3L-4.7 6.5L-3.1 1L-7.6-2.6H-2Z",
};
const TICK_SPACING = { x: 80, y: 45 }; // pixels, at least

function svgElement(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

/** At most about `count` multiples of 1, 2 or 5 times a power of ten, or else of one of `steps`. */
function ticksIn([low, high], count, steps) {
  const least = (high - low) / Math.max(count, 2);
  const sizes = steps ?? [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least)));
  const step = sizes.find((size) => size >= least) ?? sizes.at(-1);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step + 0);
}

/** From zero to a little beyond the greatest value. */
const fromZero = (values, room = 1.08) => [0, room * greatest(values, 0) || 1];

/** Say `text` in place of a chart. */
const noChart = (id, text) => byId(id).replaceChildren(element("p", text, "nothing"));

/**
 * Replaces the content of the element `id`, at that element's width.
 *
 * An axis has a `title`, a `range`, and optionally `format` for its ticks and the `steps` that they may take.
 * In place of `y`, `rows` names the rows 0, 1, ... from the top down; a name with `bold` is a heading.
 */
class Chart {
  constructor(id, { x, y, rows, height = onPaper() ? 250 : 320 }) {
    const box = byId(id);
    this.size = onPaper() ? 10 : 12;
    this.font = `${this.size}px ${getComputedStyle(box).fontFamily}`;
    this.width = box.clientWidth;
    this.svg = svgElement("svg", { width: this.width, height, "font-size": this.size, fill: SOFT });
    box.replaceChildren(this.svg);
    this.taken = [];

    [this.top, this.bottom] = [8, height - 3.4 * this.size];
    const yTicks = rows?.map((row, value) => ({ value, ...row })) ?? this.#ticks(y, this.bottom / TICK_SPACING.y);
    const widest = greatest(yTicks.map(({ text, bold }) => textWidth(text, `${bold ? "bold " : ""}${this.font}`)), 0);
    [this.left, this.right] = [widest + (rows ? 10 : 10 + 1.7 * this.size), this.width - 16];
    const scale = ([low, high], from, to) => (value) => from + ((to - from) * (value - low)) / (high - low);
    this.x = scale(x.range, this.left, this.right);
    this.y = scale(rows ? [rows.length - 0.4, -0.6] : y.range, this.bottom, this.top);
    this.#drawAxes(x, y, yTicks, height);
  }

  #ticks({ range, steps, format = (value) => number(value, 3) }, count) {
    return ticksIn(range, count, steps).map((value) => ({ value, text: format(value) }));
  }

  #drawAxes(x, y, yTicks, height) {
    const { left, right, top, bottom } = this;
    const rule = (path, stroke) => this.#add("path", { d: path, stroke, fill: "none" });
    for (const { value, text } of this.#ticks(x, (right - left) / TICK_SPACING.x)) {
      rule(`M${this.x(value)} ${top}V${bottom}`, "#eceeef");
      this.#text(this.x(value), bottom + this.size, text, { class: "x-tick", "text-anchor": "middle" });
    }
    for (const { value, text, bold } of yTicks) {
      if (y) rule(`M${left} ${this.y(value)}H${right}`, "#eceeef");
      const looks = { class: "y-tick", "text-anchor": "end", "font-weight": bold ? 700 : 400 };
      this.#text(left - 6, this.y(value), text, looks);
    }
    rule(`M${left} ${top}V${bottom}H${right}`, "#b4bcc3");
    const middle = Math.min((left + right) / 2, this.width - textWidth(x.title, this.font) / 2);
    this.#text(middle, height - 0.7 * this.size, x.title, { "text-anchor": "middle" });
    if (y) this.#text(-(top + bottom) / 2, 0.7 * this.size, y.title, { "text-anchor": "middle", transform: "rotate(-90)" });
    // Lines are cut off at the axes. Markers and labels may overhang them.
    const frame = { x: left, y: 0, width: right - left, height: bottom + 1 };
    this.clipped = this.#add("svg", { ...frame, viewBox: Object.values(frame).join(" ") });
  }

  #add(tag, attributes, { text, tip, parent = this.svg } = {}) {
    const made = parent.appendChild(svgElement(tag, attributes, text));
    if (tip) made.dataset.tip = tip;
    return made;
  }

  #text(x, y, text, looks) {
    return this.#add("text", { x, y, "dominant-baseline": "central", ...looks }, { text });
  }

  /** Join points, each `[x, y]`. */
  line(points, { colour, width = 2, dash = "solid", tip }) {
    const pixels = points.map(([x, y]) => `${this.x(x)},${this.y(y)}`).join(" ");
    const looks = { fill: "none", stroke: colour, "stroke-width": width, "stroke-dasharray": DASHES[dash] };
    this.#add("polyline", { class: "mark", points: pixels, ...looks }, { tip, parent: this.clipped });
  }

  /** The intervals of a point whose `x` and `y` each have a `mean`, and perhaps a `low` and a `high`. */
  whiskers(x, y, colour) {
    const across = `M${this.x(x.low ?? x.mean)} ${this.y(y.mean)}H${this.x(x.high ?? x.mean)}`;
    const up = `M${this.x(x.mean)} ${this.y(y.low ?? y.mean)}V${this.y(y.high ?? y.mean)}`;
    this.#add("path", { d: across + up, stroke: colour, opacity: 0.5 }, { parent: this.clipped });
  }

  marker(x, y, { colour, symbol = "circle", size = 12, fill = colour, tip }) {
    const transform = `translate(${this.x(x)} ${this.y(y)}) scale(${size / 12})`;
    const outline = { stroke: fill === colour ? "#fff" : colour, "stroke-width": fill === colour ? 1 : 1.5 };
    this.#add("path", { class: "mark marker", d: SYMBOLS[symbol], transform, fill, ...outline }, { tip });
    this.taken.push({ x: this.x(x), y: this.y(y), width: size, height: size });
  }

  /** A bar along a row, as thick as a share of it. Its `text` is cut to fit inside. */
  bar(from, to, row, { colour, thickness, text, tip }) {
    const [x, width] = [this.x(from), this.x(to) - this.x(from)];
    const height = thickness * (this.y(1) - this.y(0));
    const outline = { stroke: "#fff", "stroke-width": Math.min(0.2 * width, 0.2 * height, 1) };
    const place = { x, y: this.y(row) - height / 2, width, height };
    this.#add("rect", { class: "mark", ...place, fill: colour, ...outline }, { tip });
    if (!text || height <= this.size) return;
    const small = 0.85;
    const cuts = Array.from(text, (_, cut) => shorten(text, text.length - cut)).filter((cut) => cut === text || cut.length > 2);
    const fitting = cuts.find((cut) => small * textWidth(cut, this.font) + 2 < width);
    const looks = { class: "bar-name", "text-anchor": "middle", "font-size": small * this.size, fill: inkOn(colour) };
    if (fitting) this.#text(x + width / 2, this.y(row), fitting, looks);
  }

  /** Text just to the right of a point. */
  remark(x, y, text) {
    this.#text(this.x(x) + 8, this.y(y), text, {});
  }

  /** Text at the first side of a point that is inside the chart and clear of the markers and labels so far. */
  label(x, y, text, colour) {
    const [width, height] = [textWidth(text, this.font), this.size + 1];
    const sides = [1, -1].flatMap((across) =>
      [-1, 1, 0, -2, 2].map((down) => ({
        x: this.x(x) + across * (width / 2 + (down ? 4 : 10)),
        y: this.y(y) + down * (height + 1),
        width,
        height,
      })),
    );
    const inside = sides.filter(
      (side) =>
        side.x - width / 2 > this.left &&
        side.x + width / 2 < this.width &&
        side.y > height / 2 &&
        side.y < this.bottom - height / 2,
    );
    const side = inside.find((one) => this.taken.every((other) => apart(one, other))) ?? inside[0] ?? sides[0];
    this.taken.push(side);
    this.#text(side.x, side.y, text, { "text-anchor": "middle", fill: colour });
  }
}

/** Show a mark's `tip` beside the pointer, or where it was tapped. */
function showTips() {
  const tip = document.body.appendChild(Object.assign(element("div", "", "tip"), { hidden: true }));
  const follow = ({ target, clientX, clientY }) => {
    tip.textContent = target.dataset?.tip ?? "";
    tip.hidden = !tip.textContent;
    if (tip.hidden) return;
    tip.style.left = `${Math.max(Math.min(clientX + 12, innerWidth - tip.offsetWidth - 20), 0)}px`;
    tip.style.top = `${clientY - tip.offsetHeight - 8}px`;
  };
  addEventListener("pointermove", follow);
  addEventListener("pointerdown", follow);
  addEventListener("scroll", () => (tip.hidden = true));
}

showTips();
