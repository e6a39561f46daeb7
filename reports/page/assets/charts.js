"use strict";
// The comparison's charts.

const MODES = Object.entries(DATA.modes).map(([name, mode]) => ({ name, ...mode, ...DATA.outcomes[name] }));
const NO_TRIPS = "This design runs no trips.";
const PAGE_HEIGHT = 820;
const PUNCTUALITY = [
  { least: 0.9, colour: "#0072b2", symbol: "circle" },
  { least: 0.75, colour: "#e69f00", symbol: "diamond" },
  { least: 0, colour: "#b23a00", symbol: "x" },
];

/** For each label, the first side of its point that is inside the chart and clear of the labels before it. */
function labelSides(labels, width) {
  const taken = [];
  return labels.map(({ x, y, text }) => {
    const length = 7 * text.length;
    const sides = ["top right", "top left", "bottom right", "bottom left"].map((name) => ({
      name,
      left: name.endsWith("left") ? x - length : x,
      height: y + (name.startsWith("top") ? 14 : -14),
      length,
    }));
    const apart = (a, b) =>
      Math.abs(a.height - b.height) > 13 || a.left > b.left + b.length || b.left > a.left + a.length;
    const inside = sides.filter(({ left }) => left > 0 && left + length < width);
    const side = inside.find((one) => taken.every((other) => apart(one, other))) ?? inside[0] ?? sides[0];
    taken.push(side);
    return side.name;
  });
}

function coverageAgainst(id, measure, title) {
  const modes = MODES.filter((mode) => mode.coverage && mode[measure]);
  const reach = (name) =>
    1.1 *
    greatest(
      modes.map((mode) => mode[name].high),
      0.01,
    );
  const [right, top] = [reach(measure), Math.min(reach("coverage"), 1.1)];
  const [width, height] = [byId(id).clientWidth - 80, 230]; // roughly, inside the axes
  const labels = modes.map((mode) => ({
    x: (width * mode[measure].mean) / right,
    y: (height * mode.coverage.mean) / top,
    text: mode.label.replace("Ride-sharing, ", ""),
  }));
  const sides = labelSides(labels, width);
  const traces = modes.map((mode, at) => ({
    x: [mode[measure].mean],
    y: [mode.coverage.mean],
    error_x: errorBars([mode[measure]], `${mode.colour}77`),
    error_y: errorBars([mode.coverage], `${mode.colour}77`),
    mode: "markers+text",
    text: [labels[at].text],
    textposition: sides[at],
    textfont: { color: mode.name in DATA.designs ? mode.colour : SOFT },
    cliponaxis: false,
    marker: { size: 13, color: mode.colour, symbol: mode.symbol, line: { color: "#fff", width: 1 } },
    hovertemplate: `<b>${mode.label}</b><br>%{y:.1%} served<br>${plain(title)}: %{x:,.0f}<extra></extra>`,
  }));
  plot(id, traces, {
    xaxis: axis(plain(title), { range: [0, right], tickformat: ",~f" }),
    yaxis: axis("Requests served", { range: [0, top], tickformat: "~%" }),
  });
}

function waits() {
  // One rider's very long wait must not squeeze everyone else's into a corner.
  const most =
    1.05 *
    greatest(
      MODES.map((mode) => (mode.wait_percentiles_s[99] ?? 0) / 60),
      1,
    );
  const traces = MODES.filter((mode) => mode.wait_percentiles_s.length).map((mode) => {
    const minutes = mode.wait_percentiles_s.map((seconds) => seconds / 60);
    const ranks = [...minutes.keys()].filter((rank) => minutes[rank + 1] !== 0);
    return {
      name: mode.label,
      x: [...ranks.map((rank) => minutes[rank]), Math.max(most, minutes.at(-1))],
      y: [...ranks.map((rank) => rank / 100), 1],
      mode: "lines",
      line: { color: mode.colour, width: mode.name in DATA.designs ? 3 : 1.6, dash: mode.dash },
      hovertemplate: `<b>${mode.label}</b><br>%{y:.0%} wait %{x:.1f} min or less<extra></extra>`,
    };
  });
  const layout = {
    xaxis: axis("Minutes of waiting, at most", { range: [0, most] }),
    yaxis: axis("Share of riders", { range: [0, 1.02], tickformat: ".0%" }),
    showlegend: true,
    legend: { x: 1, xanchor: "right", y: 0.02, yanchor: "bottom", bgcolor: "#ffffffcc" },
  };
  plot("waits", traces, layout, "Nobody was served.");
}

/** A layout with a labelled row for each name, from the top down. */
function rows(names, xaxis, rowHeight) {
  const ticks = { tickvals: names.map((_, row) => row), ticktext: names.map((name) => `${name} `) };
  return {
    barmode: "overlay",
    height: Math.min(62 + Math.max(names.length, 3) * rowHeight, onPaper() ? PAGE_HEIGHT : Infinity),
    xaxis,
    yaxis: axis("", { ...ticks, range: [names.length - 0.4, -0.6], showgrid: false }),
  };
}

function refusals() {
  const names = [];
  const traces = MODES.filter((mode) => Object.keys(mode.refused).length).map((mode) => {
    const first = names.push(`<b>${mode.label}</b>`);
    names.push(...Object.keys(mode.refused));
    const requests = Object.values(mode.refused);
    return {
      type: "bar",
      orientation: "h",
      x: requests,
      y: requests.map((_, at) => first + at),
      width: 0.8,
      marker: { color: mode.colour },
      text: requests.map((count) => number(count, count < 10 ? 1 : 0)),
      textposition: "outside",
      constraintext: "none",
      cliponaxis: false,
      hoverinfo: "skip",
    };
  });
  const range = [0, 1.2 * greatest(traces.flatMap((trace) => trace.x))];
  const layout = rows(
    names,
    axis("Requests a day", { range }),
    Math.max(16, Math.min(30, 258 / names.length)),
  );
  plot("refusals", traces, layout, "Nobody was refused.");
}

/** Draw traces that have a row for each line, with `remark(line)` at its end. */
function plotLines(id, lines, traces, remark) {
  const ends = lines.map((line) => line.stops.at(-1).offset_s / 60);
  const most = greatest(ends, 1);
  const remarks = {
    x: ends.map((end) => end + 0.02 * most),
    y: [...lines.keys()],
    mode: "text",
    text: lines.map((line) => `\u00a0${remark(line)}`),
    textposition: "middle right",
    cliponaxis: false,
    hoverinfo: "skip",
  };
  const names = lines.map((line) => plain(shorten(line.id, 14)));
  const xaxis = axis("Minutes from the first stop", { range: [-0.03 * most, 1.16 * most] });
  const layout = rows(names, xaxis, Math.max(15, Math.min(44, 280 / lines.length)));
  plot(id, lines.length ? [...traces, remarks] : [], layout, NO_TRIPS);
}

function loads(lines) {
  const legs = lines.flatMap((line, row) =>
    line.stops
      .slice(0, -1)
      .map((stop, at) => ({ line, row, stop, next: line.stops[at + 1], load: stop.load ?? 0 })),
  );
  const most = greatest(
    legs.map((leg) => leg.load),
    1,
  );
  const trace = {
    type: "bar",
    orientation: "h",
    base: legs.map((leg) => leg.stop.offset_s / 60),
    x: legs.map((leg) => (leg.next.offset_s - leg.stop.offset_s) / 60),
    y: legs.map((leg) => leg.row),
    width: legs.map((leg) => Math.max(0.03, (0.85 * leg.load) / most)),
    marker: { color: legs.map((leg) => leg.line.colour) },
    hovertext: legs.map(
      (leg) =>
        `${plain(leg.stop.name)} to ${plain(leg.next.name)}<br><b>${number(leg.load, 1)}</b> of ${leg.line.capacity} seats`,
    ),
    hoverinfo: "text",
  };
  const fullest = (line) => greatest(line.stops.map((stop) => stop.load ?? 0)).toFixed(1);
  plotLines("loads", lines, [trace], fullest);
}

function punctuality(lines) {
  const stops = lines.flatMap((line, row) =>
    line.stops.filter((stop) => stop.on_time !== null).map((stop) => ({ ...stop, row })),
  );
  const grades = stops.map((stop) => PUNCTUALITY.find((grade) => stop.on_time >= grade.least));
  const rails = {
    x: lines.flatMap((line) => [0, line.stops.at(-1).offset_s / 60, null]),
    y: lines.flatMap((_, row) => [row, row, null]),
    mode: "lines",
    line: { color: "#c9ccce", width: 2 },
    hoverinfo: "skip",
  };
  const marks = {
    x: stops.map((stop) => stop.offset_s / 60),
    y: stops.map((stop) => stop.row),
    mode: "markers",
    marker: {
      size: lines.length > 16 ? 7 : 10,
      color: grades.map((grade) => grade.colour),
      symbol: grades.map((grade) => grade.symbol),
      line: { color: "#fff", width: 0.8 },
    },
    hovertext: stops.map(
      (stop) =>
        `${plain(stop.name)}<br><b>${percent(stop.on_time)}</b> on time, ${number(stop.late_s / 60, 1)} min late on average`,
    ),
    hoverinfo: "text",
  };
  const worst = (line) => {
    const shares = line.stops.map((stop) => stop.on_time).filter((share) => share !== null);
    return shares.length ? percent(smallest(shares)) : "not run";
  };
  plotLines("punctuality", lines, [rails, marks], worst);
}

function blocks(lines) {
  const trips = lines.flatMap((line) =>
    line.trips.map((trip) => ({ ...trip, line, duration_s: line.stops.at(-1).offset_s })),
  );
  const vehicles = [...new Set(trips.map((trip) => trip.vehicle))].sort(
    new Intl.Collator("en", { numeric: true }).compare,
  );
  const bars = { type: "bar", orientation: "h", y: trips.map((trip) => vehicles.indexOf(trip.vehicle)) };
  const empty = {
    ...bars,
    base: trips.map((trip) => trip.set_out_s),
    x: trips.map((trip) => trip.departure_s - trip.set_out_s),
    width: 0.16,
    marker: { color: "#b4bcc3" },
    hoverinfo: "skip",
  };
  const service = {
    ...bars,
    base: trips.map((trip) => trip.departure_s),
    x: trips.map((trip) => trip.duration_s),
    width: 0.84,
    marker: { color: trips.map((trip) => trip.line.colour), line: { color: "#fff", width: 1 } },
    text: trips.map((trip) => plain(shorten(trip.line.id, 14))),
    textposition: "inside",
    insidetextanchor: "middle",
    textangle: 0,
    textfont: { color: "#fff" },
    hovertext: trips.map(
      (trip) =>
        `<b>${plain(trip.line.id)}</b> ${plain(trip.line.title)}<br>${clock(trip.departure_s)} to ${clock(trip.departure_s + trip.duration_s)}`,
    ),
    hoverinfo: "text",
  };
  const range = [
    smallest(empty.base) - 120,
    greatest(trips.map((trip) => trip.departure_s + trip.duration_s)) + 120,
  ];
  const rowHeight = Math.max(20, Math.min(36, 280 / vehicles.length));
  const layout = rows(vehicles.map(plain), clockAxis(range, byId("blocks").clientWidth), rowHeight);
  plot("blocks", trips.length ? [empty, service] : [], layout, NO_TRIPS);
}

function clockAxis(range, width) {
  const step =
    [300, 900, 1800, 3600, 7200].find((size) => ((range[1] - range[0]) / size) * 70 < width) ?? 14400;
  const tickvals = [];
  for (let time = step * Math.max(Math.ceil(range[0] / step), 0); time <= range[1]; time += step)
    tickvals.push(time);
  return axis("Time of day", { range, tickvals, ticktext: tickvals.map(clock) });
}

function convergence(history) {
  const series = [
    { key: "objective", label: "Best plan", line: { color: "#0072b2", width: 3 } },
    { key: "lower_bound", label: "Bound", line: { color: SOFT, width: 2, dash: "dot" } },
  ].map((kind) => ({ ...kind, steps: history.filter((step) => step[kind.key] !== null) }));
  const known = series.filter(({ steps }) => steps.length);
  const traces = known.map(({ key, label, line, steps }) => ({
    name: label,
    x: steps.map((step) => step.elapsed_s),
    y: steps.map((step) => step[key]),
    mode: "lines+markers",
    line: { ...line, shape: "hv" },
    marker: { size: steps.map((_, at) => (at === steps.length - 1 ? 8 : 0)), opacity: 1 },
    hovertemplate: `${label}: %{y:,.0f} after %{x:.1f} s<extra></extra>`,
  }));
  // The first values are far off, and would flatten the part that matters.
  const ends = traces.map((trace) => trace.y.at(-1));
  const room = Math.max(2 * (greatest(ends) - smallest(ends)), 0.08 * Math.abs(ends[0]), 1);
  const layout = {
    xaxis: axis("Seconds of search"),
    height: 260,
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    yaxis: axis("Objective (lower is better)", { range: [smallest(ends) - room, greatest(ends) + room] }),
  };
  plot("convergence", traces, layout, "The search was not recorded with this plan.");
}

function designCharts() {
  const mode = byId("design-mode").value;
  const { lines, history } = DATA.designs[mode];
  document.querySelectorAll(".design-name").forEach((name) => (name.textContent = DATA.modes[mode].label));
  document.querySelectorAll("[data-design]").forEach((part) => (part.hidden = part.dataset.design !== mode));
  loads(lines);
  punctuality(lines);
  blocks(lines);
  convergence(history);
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
