"use strict";
// The map of who gains and who loses against today's timetable.

// Columns of a place's row, after its x and y, and their names.
const CHANGE_KINDS = {
  rides: { better: 2, worse: 3, words: ["gain a ride", "lose their ride"] },
  times: { better: 4, worse: 5, words: ["are faster", "are slower"] },
};

/** A disc for the better off and a ring for the worse off, on one scale for every mode and kind. */
function changeLayer(mode, kind) {
  const everywhere = Object.values(DATA.outcomes).flatMap((outcome) => outcome.changes);
  const most = greatest(everywhere.flatMap((place) => place.slice(2)));
  const circle = (place, column, looks) => {
    const radius = 0.9 * DATA.demand_radius_m * Math.sqrt(place[column] / most);
    const text = `${number(place[kind.better], 1)} a day ${kind.words[0]}; ${number(place[kind.worse], 1)} ${kind.words[1]}`;
    return L.circle([place[1], place[0]], { radius, ...looks }).bindTooltip(element("span", text));
  };
  const circles = (column, looks) =>
    DATA.outcomes[mode].changes.filter((place) => place[column]).map((place) => circle(place, column, looks));
  return L.layerGroup([
    ...circles(kind.better, { stroke: false, fillColor: "#0072b2", fillOpacity: 0.6 }),
    ...circles(kind.worse, { color: "#b23a00", weight: 2, fillOpacity: 0 }),
  ]);
}

function changesMap() {
  const map = baseMap("changes-map");
  const routes = linesOf("today").map((line) => decode(line.road));
  L.polyline(routes, { color: SOFT, weight: 2, interactive: false }).addTo(map);
  const borders = decodeAreas(GROUND.districts.flatMap((district) => district.area));
  L.polygon(borders, { color: SOFT, weight: 1, dashArray: "6 4", fill: false, interactive: false }).addTo(map);
  map.setLabels(GROUND.districts.map(({ name, x, y }) => ({ text: shorten(name, 28), kind: "district", x, y })));
  const shown = L.layerGroup().addTo(map);
  const show = () => {
    const [mode, kind] = [byId("changes-mode").value, CHANGE_KINDS[byId("changes-kind").value]];
    shown.clearLayers().addLayer(changeLayer(mode, kind));
    byId("changes-title").textContent = DATA.modes[mode].label;
    byId("changes-better").textContent = `Requests that ${kind.words[0]}`;
    byId("changes-worse").textContent = `Requests that ${kind.words[1]}`;
  };
  byId("changes-controls").addEventListener("change", show);
  show();
}

if (byId("changes-map")) changesMap();
