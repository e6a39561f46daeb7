"use strict";
// The comparison's charts.

const MODES = Object.entries(DATA.modes).map(([name, mode]) => ({ name, ...mode, ...DATA.outcomes[name] }));
const NO_TRIPS = "This design runs no trips.";
const PAGE_HEIGHT = 820;
const MOST_ROWS = 24;
const CLOCK_STEPS_S = [300, 900, 1800, 3600, 7200, 14400, 28800];
const PUNCTUALITY = [
  { least: 0.9, colour: "#0072b2", symbol: "circle" },
  { least: 0.75, colour: "#e69f00", symbol: "diamond" },
  { least: 0, colour: "#b23a00", symbol: "x" },
];

function coverageAgainst(id, measure, title) {
  const modes = MODES.filter((mode) => mode.coverage && mode[measure]);
  if (!modes.length) return noChart(id, "There were no requests.");
  const reach = (name) => fromZero(modes.map((mode) => mode[name].high));
  const chart = new Chart(id, {
    x: { title, range: reach(measure) },
    y: { title: "Requests served", range: reach("coverage"), format: percent },
  });
  for (const { [measure]: x, coverage, label, colour, symbol } of modes) {
    const tip = `${label}\n${percent(coverage.mean)} served\n${title}: ${number(x.mean)}`;
    chart.whiskers(x, coverage, colour);
    chart.marker(x.mean, coverage.mean, { colour, symbol, tip });
  }
  for (const { [measure]: x, coverage, label, colour, cars } of modes) {
    chart.label(x.mean, coverage.mean, shorten(label.replace("Ride-sharing, ", ""), 30), cars ? SOFT : colour);
  }
}

function waits() {
  const modes = MODES.filter((mode) => mode.wait_percentiles_s.length);
  if (!modes.length) return noChart("waits", "Nobody was served.");
  // One rider's very long wait must not squeeze everyone else's into a corner.
  const range = fromZero([1, ...modes.map((mode) => mode.wait_percentiles_s[99] / 60)]);
  const chart = new Chart("waits", {
    x: { title: "Minutes of waiting, at most", range },
    y: { title: "Share of riders", range: [0, 1.02], format: percent },
  });
  for (const { name, label, colour, dash, wait_percentiles_s } of modes) {
    const minutes = wait_percentiles_s.map((seconds) => seconds / 60);
    const points = [...minutes.map((wait, rank) => [wait, rank / 100]), [Math.max(range[1], minutes[100]), 1]];
    const tip = `${label}\nHalf wait ${number(minutes[50], 1)} min or less, and 90% ${number(minutes[90], 1)} min or less`;
    chart.line(points, { colour, dash, tip, width: dash === "solid" ? 3 : 1.6 });
  }
}

/** A chart with a row for each name, as high as fits 280 pixels in all but within `[least, most]`. */
function rowChart(id, rows, x, [least, most]) {
  const rowHeight = Math.max(least, Math.min(most, 280 / rows.length));
  const height = Math.min(50 + Math.max(rows.length, 2) * rowHeight, onPaper() ? PAGE_HEIGHT : Infinity);
  return new Chart(id, { x, rows, height });
}

function refusals() {
  const rows = MODES.filter((mode) => Object.keys(mode.refused).length).flatMap(({ label, colour, refused }) => [
    { text: shorten(label, 30), bold: true },
    ...Object.entries(refused).map(([text, requests]) => ({ text, requests, colour })),
  ]);
  if (!rows.length) return noChart("refusals", "Nobody was refused.");
  const range = fromZero(rows.map((row) => row.requests ?? 0), 1.2);
  const chart = rowChart("refusals", rows, { title: "Requests a day", range }, [16, 28]);
  rows.forEach(({ requests, colour }, row) => {
    if (!requests) return;
    chart.bar(0, requests, row, { colour, thickness: 0.8 });
    chart.remark(requests, row, number(requests, requests < 10 ? 1 : 0));
  });
}

/** A row for each line, which `draw(chart, line, row)` fills and returns a remark for. */
function lineChart(id, lines, draw) {
  if (!lines.length) return noChart(id, NO_TRIPS);
  const ends = lines.map((line) => line.stops.at(-1).offset_s / 60);
  const most = greatest(ends, 1);
  const x = { title: "Minutes from the first stop", range: [-0.04 * most, 1.16 * most] };
  const chart = rowChart(id, lines.map((line) => ({ text: shorten(line.id, 18) })), x, [15, 44]);
  lines.forEach((line, row) => chart.remark(ends[row], row, draw(chart, line, row)));
}

function loads(lines) {
  const fullest = (line) => greatest(line.stops.map((stop) => stop.load ?? 0));
  const most = greatest(lines.map(fullest), 1);
  lineChart("loads", lines, (chart, line, row) => {
    line.stops.slice(1).forEach((next, at) => {
      const { name, offset_s, load } = line.stops[at];
      const tip = `${name} to ${next.name}\n${number(load ?? 0, 1)} of ${line.capacity} seats`;
      const thickness = Math.max(0.04, (0.85 * load) / most);
      chart.bar(offset_s / 60, next.offset_s / 60, row, { colour: line.colour, thickness, tip });
    });
    return fullest(line).toFixed(1);
  });
}

function punctuality(lines) {
  lineChart("punctuality", lines, (chart, line, row) => {
    chart.line([0, line.stops.at(-1).offset_s / 60].map((x) => [x, row]), { colour: "#c9ccce" });
    const stops = line.stops.filter((stop) => stop.on_time !== null);
    for (const { name, offset_s, on_time, late_s } of stops) {
      const grade = PUNCTUALITY.find(({ least }) => on_time >= least);
      const tip = `${name}\n${percent(on_time, 0)} on time, ${number(late_s / 60, 1)} min late on average`;
      chart.marker(offset_s / 60, row, { ...grade, size: lines.length > 16 ? 7 : 10, tip });
    }
    return stops.length ? percent(smallest(stops.map((stop) => stop.on_time)), 0) : "not run";
  });
}

function blocks(lines) {
  const trips = lines.flatMap((line) =>
    line.trips.map((trip) => ({ ...trip, line, arrival_s: trip.departure_s + line.stops.at(-1).offset_s })),
  );
  byId("block-keys").replaceChildren(...routeKeys(lines));
  if (!trips.length) return noChart("blocks", NO_TRIPS);
  const vehicles = [...new Set(trips.map((trip) => trip.vehicle))].sort(inNaturalOrder);
  const [from, to] = [smallest(trips.map((trip) => trip.set_out_s)), greatest(trips.map((trip) => trip.arrival_s))];
  const x = { title: "Time of day", range: [Math.max(from - 120, 0), to + 120], steps: CLOCK_STEPS_S, format: clock };
  const chart = rowChart("blocks", vehicles.map((name) => ({ text: shorten(name, 18) })), x, [20, 36]);
  for (const { vehicle, line, set_out_s, departure_s, arrival_s } of trips) {
    const row = vehicles.indexOf(vehicle);
    const tip = `${routeOf(line)}: ${line.title}\n${clock(departure_s)} to ${clock(arrival_s)}`;
    chart.bar(Math.max(set_out_s, 0), departure_s, row, { colour: "#b4bcc3", thickness: 0.16 });
    chart.bar(departure_s, arrival_s, row, { colour: line.colour, thickness: 0.84, text: routeOf(line), tip });
  }
}

function convergence(history) {
  const series = [
    { key: "objective", label: "Best plan", colour: "#0072b2", width: 3 },
    { key: "lower_bound", label: "Bound", colour: SOFT, dash: "dot" },
  ]
    .map((kind) => ({ ...kind, steps: history.filter((step) => step[kind.key] !== null) }))
    .filter(({ steps }) => steps.length);
  if (!series.length) return noChart("convergence", "The search was not recorded with this plan.");
  // The first values are far off, and would flatten the part that matters.
  const ends = series.map(({ key, steps }) => steps.at(-1)[key]);
  const room = Math.max(2 * (greatest(ends) - smallest(ends)), 0.08 * Math.abs(ends[0]), 1);
  const chart = new Chart("convergence", {
    x: { title: "Seconds of search", range: fromZero(history.map((step) => step.elapsed_s)) },
    y: { title: "Objective (lower is better)", range: [smallest(ends) - room, greatest(ends) + room] },
    height: 260,
  });
  series.forEach(({ key, label, steps, ...looks }, at) => {
    const stairs = steps.flatMap((step, index) => [step, steps[index + 1] ?? step].map((to) => [to.elapsed_s, step[key]]));
    const end_s = steps.at(-1).elapsed_s;
    chart.line(stairs, looks);
    chart.marker(end_s, ends[at], { ...looks, size: 8, tip: `${label}: ${number(ends[at])} after ${number(end_s, 1)} s` });
    chart.label(end_s, ends[at], label, looks.colour);
  });
}

/** Of a feed's many variants, the two of each route that run most often. */
function mainLines(lines) {
  if (lines.length <= MOST_ROWS) return lines;
  return byRoute(lines).flatMap((own) => own.toSorted((a, b) => b.trips.length - a.trips.length).slice(0, 2));
}

function designCharts() {
  const mode = byId("design-mode").value;
  const { lines, history } = DATA.designs[mode];
  document.querySelectorAll(".design-name").forEach((name) => (name.textContent = DATA.modes[mode].label));
  // Today's trips were not searched for, so there is no design to judge.
  byId("convergence").closest("figure").hidden = DATA.modes[mode].given;
  byId("main-lines").hidden = mainLines(lines).length === lines.length;
  loads(mainLines(lines));
  punctuality(mainLines(lines));
  blocks(lines);
  if (!DATA.modes[mode].given) convergence(history);
}

drawToFit(() => {
  coverageAgainst("distance", "distance", `Total distance a day (${DATA.units})`);
  coverageAgainst("cost", "cost", `Operating cost a day (${DATA.currency})`);
  waits();
  refusals();
});
if (Object.keys(DATA.designs).length) {
  drawToFit(designCharts);
  byId("design-mode").addEventListener("change", designCharts);
  byId("print-sheets").addEventListener("click", () => {
    document.documentElement.classList.add("sheets-only");
    print();
  });
}
