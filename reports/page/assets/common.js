"use strict";
// What both kinds of report share: the data, text helpers, and redrawing for paper.

const DATA = JSON.parse(document.getElementById("data").textContent);
const INK = "#1b2530";
const SOFT = "#55616d";

const byId = (id) => document.getElementById(id);
const onPaper = () => document.documentElement.classList.contains("paper");
const pad = (value) => String(value).padStart(2, "0");
const clock = (seconds) => `${pad(Math.floor(seconds / 3600))}:${pad(Math.floor(seconds / 60) % 60)}`;
const number = (value, digits = 0) => value.toLocaleString("en-US", { maximumFractionDigits: digits });
const percent = (share, digits = 1) => `${number(100 * share, digits)}%`;
const greatest = (values, least = -Infinity) => values.reduce((a, b) => Math.max(a, b), least);
const smallest = (values, most = Infinity) => values.reduce((a, b) => Math.min(a, b), most);

const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const ruler = element("canvas").getContext("2d");

/** In pixels. */
function textWidth(text, font) {
  ruler.font = font;
  return ruler.measureText(text).width;
}

/** Whether two boxes, each given by its centre and its size, do not overlap. */
const apart = (a, b) =>
  2 * Math.abs(a.x - b.x) >= a.width + b.width || 2 * Math.abs(a.y - b.y) >= a.height + b.height;

/** White or dark, whichever can be read on a colour given as `#rrggbb`. */
function inkOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue > 150 ? INK : "#fff";
}

/** Call `show` with the value of the choice `id`, now and whenever it changes. */
function whenChosen(id, show) {
  byId(id).addEventListener("change", () => show(byId(id).value));
  show(byId(id).value);
}

/** Show each choice's own panes, and pass a service chosen in one place on to the others that offer it. */
function followChoices() {
  addEventListener("change", ({ target }) => {
    for (const pane of document.querySelectorAll("[data-pane]")) {
      if (pane.dataset.choice === target.id) pane.hidden = pane.dataset.pane !== target.value;
    }
    if (!("linked" in target.dataset)) return;
    for (const other of document.querySelectorAll("select[data-linked]")) {
      const offered = [...other.options].some((option) => option.value === target.value);
      if (!offered || other.value === target.value) continue;
      other.value = target.value;
      other.dispatchEvent(new Event("change", { bubbles: true }));
    }
  });
}

const drawings = [];

/** Draw now, and again whenever the page's width changes. */
function drawToFit(draw) {
  drawings.push(draw);
  draw();
}

function followPageWidth() {
  const redraw = () => drawings.forEach((draw) => draw());
  let width = innerWidth;
  let timer;
  addEventListener("resize", () => {
    // A phone's address bar changes the height while scrolling, which must not reset the maps.
    if (innerWidth === width) return;
    width = innerWidth;
    clearTimeout(timer);
    timer = setTimeout(redraw, 150);
  });
  let opened = [];
  addEventListener("beforeprint", () => {
    opened = [...document.querySelectorAll("details.printed:not([open])")];
    opened.forEach((details) => (details.open = true));
    document.documentElement.classList.add("paper");
    redraw();
  });
  addEventListener("afterprint", () => {
    opened.forEach((details) => (details.open = false));
    document.documentElement.classList.remove("paper", "sheets-only");
    redraw();
  });
}

followChoices();
followPageWidth();
