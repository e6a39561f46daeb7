"use strict";
// The map of who gains and who loses against today's timetable.

const BETTER = "#0072b2";
const WORSE = "#d55e00";
// Columns of a place's row, after its x and y, and their names.
const CHANGE_KINDS = {
  rides: { better: 2, worse: 3, words: ["gain a ride", "lose their ride"] },
  times: { better: 4, worse: 5, words: ["are faster", "are slower"] },
};

/** The outline of a slice of a disc, between two shares of a turn clockwise from north. */
function slice([y, x], radius, from, to) {
  const steps = Math.ceil(32 * (to - from));
  const arc = Array.from({ length: steps + 1 }, (_, step) => {
    const angle = 2 * Math.PI * (from + ((to - from) * step) / steps);
    return [y + radius * Math.cos(angle), x + radius * Math.sin(angle)];
  });
  return [[y, x], ...arc];
}

/** A pie for each place, so that each colour covers an area in proportion to its requests. */
function changeLayer(mode, kind) {
  const changed = (place) => place[kind.better] + place[kind.worse];
  const places = DATA.outcomes[mode].changes.filter(changed).sort((a, b) => changed(b) - changed(a));
  const scale = discScale(places.map(changed));
  const slices = places.flatMap((place) => {
    const radius = scale(changed(place));
    const better = place[kind.better] / changed(place);
    const text = `${number(place[kind.better], 1)} a day ${kind.words[0]}; ${number(place[kind.worse], 1)} ${kind.words[1]}`;
    const draw = (from, to, fillColor) => {
      const looks = { stroke: false, fillColor, fillOpacity: 0.85, smoothFactor: 0 };
      return L.polygon(slice([place[1], place[0]], radius, from, to), looks).bindTooltip(element("span", text));
    };
    return [...(better > 0 ? [draw(0, better, BETTER)] : []), ...(better < 1 ? [draw(better, 1, WORSE)] : [])];
  });
  return L.layerGroup(slices);
}

function changesMap() {
  const map = baseMap("changes-map");
  const routes = linesOf(DATA.today).map((line) => decode(line.road));
  L.polyline(routes, { color: SOFT, weight: 1.5, interactive: false }).addTo(map);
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
