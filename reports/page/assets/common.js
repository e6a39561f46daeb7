"use strict";
// What both kinds of report share: the data, text helpers, charts' looks, and redrawing for paper.

const DATA = JSON.parse(document.getElementById("data").textContent);
const INK = "#1b2530";
const SOFT = "#55616d";

const byId = (id) => document.getElementById(id);
const onPaper = () => document.documentElement.classList.contains("paper");
const pad = (value) => String(value).padStart(2, "0");
const clock = (seconds) => `${pad(Math.floor(seconds / 3600))}:${pad(Math.floor(seconds / 60) % 60)}`;
const number = (value, digits = 0) => value.toLocaleString("en-US", { maximumFractionDigits: digits });
const percent = (share) => `${number(100 * share)}%`;
const greatest = (values, least = -Infinity) => values.reduce((a, b) => Math.max(a, b), least);
const smallest = (values, most = Infinity) => values.reduce((a, b) => Math.min(a, b), most);

/** Plotly reads some HTML in its labels, so every name goes through this. */
const plain = (text) => text.replace(/[&<>]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign]);
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 8, font: { size: 12 } },
    gridcolor: "#eceeef",
    linecolor: "#b4bcc3",
    zeroline: false,
    automargin: true,
    fixedrange: true,
    ...more,
  };
}

/** Draw a chart at its box's width, or say `nothing` if it has no traces. */
function plot(id, traces, layout, nothing = "Nothing to show.") {
  const box = byId(id);
  if (!traces.length) {
    Plotly.purge(box);
    box.replaceChildren(element("p", nothing, "nothing"));
    return;
  }
  box.querySelector(".nothing")?.remove();
  const looks = {
    width: box.clientWidth,
    height: onPaper() ? 250 : 320,
    margin: { l: 8, r: 12, t: 8, b: 8 },
    font: { family: getComputedStyle(box).fontFamily, size: onPaper() ? 10 : 12, color: SOFT },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#b4bcc3", font: { color: INK }, align: "left" },
    showlegend: false,
    ...layout,
  };
  Plotly.react(box, traces, looks, { displayModeBar: false });
}

/** Error bars for intervals that have a mean, a low and a high. */
function errorBars(intervals, colour) {
  return {
    type: "data",
    array: intervals.map((interval) => interval.high - interval.mean),
    arrayminus: intervals.map((interval) => interval.mean - interval.low),
    color: colour,
    thickness: 1,
    width: 0,
  };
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

followPageWidth();
