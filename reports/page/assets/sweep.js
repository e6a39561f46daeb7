"use strict";
// A sweep's chart of cost against coverage.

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
  const traces = DATA.modes.flatMap((mode, index) => [frontierTrace(mode), pointTrace(mode, index === 0)]);
  const layout = {
    height: Math.min(480, Math.max(320, 0.55 * byId("trade-off").clientWidth)),
    xaxis: axis(plain(`Operating cost a day (${DATA.currency})`), { rangemode: "tozero", tickformat: ",~f" }),
    yaxis: axis("Requests served", { rangemode: "tozero", tickformat: "~%" }),
  };
  plot("trade-off", traces, layout, "No point gave a result.");
});
