"use strict";
// A sweep's charts: cost against coverage, and each mode against the scale of demand.

const MOST_LABELS = 16;

function frontierTrace(mode) {
  const points = mode.frontier.flatMap((number) => mode.points.filter((point) => point.number === number));
  return {
    x: points.map((point) => point.cost.mean),
    y: points.map((point) => point.coverage.mean),
    mode: "lines",
    line: { color: mode.colour, width: 2, dash: mode.dash },
    hoverinfo: "skip",
  };
}

function pointTrace(mode, labelled) {
  const onFrontier = (point) => mode.frontier.includes(point.number);
  const label = (point) =>
    onFrontier(point) || mode.points.length <= MOST_LABELS ? plain(shorten(point.values, 18)) : "";
  return {
    x: mode.points.map((point) => point.cost.mean),
    y: mode.points.map((point) => point.coverage.mean),
    error_x: errorBars(
      mode.points.map((point) => point.cost),
      `${mode.colour}66`,
    ),
    error_y: errorBars(
      mode.points.map((point) => point.coverage),
      `${mode.colour}66`,
    ),
    mode: labelled ? "markers+text" : "markers",
    marker: {
      size: 11,
      symbol: mode.symbol,
      color: mode.points.map((point) => (onFrontier(point) ? mode.colour : "#fff")),
      line: { color: mode.colour, width: 1.5 },
    },
    text: mode.points.map(label),
    textposition: mode.points.map((point) => (onFrontier(point) ? "top left" : "bottom right")),
    textfont: { color: mode.colour },
    cliponaxis: false,
    hovertext: mode.points.map(
      (point) =>
        `<b>${mode.label}</b><br>${plain(point.settings)}<br>` +
        `${number(100 * point.coverage.mean, 1)}% for ${plain(DATA.currency)} ${number(point.cost.mean)} a day`,
    ),
    hoverinfo: "text",
  };
}

drawToFit(() => {
  if (!byId("trade-off")) return;
  const traces = DATA.modes.flatMap((mode, index) => [frontierTrace(mode), pointTrace(mode, index === 0)]);
  const layout = {
    height: Math.min(480, Math.max(320, 0.55 * byId("trade-off").clientWidth)),
    xaxis: axis(plain(`Operating cost a day (${DATA.currency})`), { rangemode: "tozero", tickformat: ",~f" }),
    yaxis: axis("Requests served", { rangemode: "tozero", tickformat: "~%" }),
  };
  plot("trade-off", traces, layout, "No point gave a result.");
});

/** One metric against the scale of demand, with a ring wherever a mode crosses the on-demand vans. */
function demandChart(id, chart, title, format) {
  const curves = chart.modes.map((mode) => ({
    x: mode.scales,
    y: mode.values.map((value) => value.mean),
    error_y: errorBars(mode.values, `${mode.colour}66`),
    mode: "lines+markers",
    line: { color: mode.colour, width: 2, dash: mode.dash },
    marker: { size: 9, symbol: mode.symbol, color: mode.colour },
    hovertemplate: `<b>${mode.label}</b><br>%{y:${format}} at %{x} times the demand<extra></extra>`,
  }));
  const rings = {
    x: chart.crossings.map((crossing) => crossing.scale),
    y: chart.crossings.map((crossing) => crossing.value),
    mode: "markers",
    marker: { size: 20, symbol: "circle-open", color: INK, line: { width: 2 } },
    hovertemplate: "They cross at about %{x:.2~r} times the demand<extra></extra>",
  };
  const layout = {
    xaxis: axis("Demand, as a multiple of the study's", { rangemode: "tozero" }),
    yaxis: axis(title, { rangemode: "tozero", tickformat: ",~f" }),
  };
  plot(id, [...curves, rings], layout);
}

drawToFit(() =>
  DATA.demand_curves.forEach((curve, index) => {
    demandChart(`served-${index}`, curve.served, "Requests served a day", ",.1f");
    demandChart(`cost-per-rider-${index}`, curve.cost_per_rider, plain(`Cost per rider (${DATA.currency})`), ",.2f");
  }),
);
