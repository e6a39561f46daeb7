"use strict";
// A sweep's charts: riders against money, and each mode against the scale of demand.

const MOST_LABELS = 16;

function tradeOff() {
  const points = DATA.modes.flatMap((mode) => mode.points);
  if (!points.length) return noChart("trade-off", "No point gave a result.");
  const chart = new Chart("trade-off", {
    x: { title: `Operating cost a day (${DATA.currency})`, range: fromZero(points.map((point) => point.cost.high)) },
    y: { title: DATA.rides_title, range: fromZero(points.map((point) => point.rides.high)) },
    height: Math.min(480, Math.max(320, 0.55 * byId("trade-off").clientWidth)),
  });
  const at = (point) => [point.cost.mean, point.rides.mean];
  for (const { label, colour, symbol, dash, points, frontier } of DATA.modes) {
    const best = frontier.flatMap((number) => points.filter((point) => point.number === number));
    chart.line(best.map(at), { colour, dash });
    for (const point of [...points.filter((one) => !best.includes(one)), ...best]) {
      const facts = `${number(point.rides.mean, 1)} rides for ${DATA.currency} ${number(point.cost.mean)} a day`;
      const fill = best.includes(point) ? colour : "#fff";
      chart.whiskers(point.cost, point.rides, colour);
      chart.marker(...at(point), { colour, symbol, fill, size: 11, tip: `${label}\n${point.settings}\n${facts}` });
    }
  }
  const [first] = DATA.modes;
  for (const point of first.points) {
    if (first.frontier.includes(point.number) || first.points.length <= MOST_LABELS)
      chart.label(...at(point), shorten(point.values, 18), first.colour);
  }
}

/** One metric against the scale of demand, with a ring wherever a mode crosses the on-demand vans. */
function demandChart(id, { modes, crossings }, title, digits) {
  const chart = new Chart(id, {
    x: { title: "Demand, as a multiple of the study's", range: fromZero(modes.flatMap((mode) => mode.scales)) },
    y: { title, range: fromZero(modes.flatMap((mode) => mode.values.map((value) => value.high))) },
  });
  for (const { label, colour, symbol, dash, scales, values } of modes) {
    chart.line(scales.map((scale, at) => [scale, values[at].mean]), { colour, dash });
    scales.forEach((scale, at) => {
      const tip = `${label}\n${number(values[at].mean, digits)} at ${scale} times the demand`;
      chart.whiskers({ mean: scale }, values[at], colour);
      chart.marker(scale, values[at].mean, { colour, symbol, size: 9, tip });
    });
  }
  for (const { scale, value } of crossings) {
    const tip = `They cross at about ${+scale.toPrecision(2)} times the demand`;
    chart.marker(scale, value, { colour: INK, fill: "transparent", size: 20, tip });
  }
}

drawToFit(() => {
  if (byId("trade-off")) tradeOff();
  DATA.demand_curves.forEach((curve, index) => {
    demandChart(`served-${index}`, curve.rides, DATA.rides_title, 1);
    demandChart(`cost-per-rider-${index}`, curve.cost_per_rider, `Cost per rider (${DATA.currency})`, 2);
  });
});
