"use strict";
// The maps of each service and its demand, and of trip options.

const OPTION_COLOURS = ["#b5d8ee", "#74b3dc", "#3a87c2", "#14569c", "#07285c"];

/** The key names only what the map can show of the chosen service. */
function showKeys(lines, zones, abandoned) {
  const present = {
    lines: lines.length,
    corridors: lines.some((line) => line.corridor.length),
    abandoned: abandoned.length,
    zones: zones.length,
    connections: zones.some((zone) => zone.connects.length),
    transfers: transferMarks(lines).length,
  };
  byId("zone-names").textContent = `(${zones.map(zoneName).join("; ")})`;
  for (const item of byId("map-keys").querySelectorAll("[data-key]")) item.hidden = !present[item.dataset.key];
}

function networkMap() {
  const map = baseMap("network-map", { landmarks: true });
  const shown = L.layerGroup().addTo(map);
  const [modeChoice, lineChoice] = [byId("map-mode"), byId("map-line")];
  const names = L.layerGroup().addTo(map);
  const routes = () => byRoute(linesOf(modeChoice.value));
  const chosen = () => routes().flatMap((own, index) => (["", `${index}`].includes(lineChoice.value) ? own : []));
  const zones = () => (byId("show-corridors").checked ? zonesOf(modeChoice.value) : []);
  const showNames = () => {
    names.clearLayers();
    const named = byId("show-lines").checked && byRoute(chosen()).length <= MANY_LINES ? chosen() : [];
    byId("route-keys").replaceChildren(...routeKeys(named));
    names.addLayer(badgeLayer(map, named));
    map.setLabels([...zoneLabels(zones()), ...stopLabels(named)]);
  };
  const show = () => {
    shown.clearLayers();
    if (byId("show-corridors").checked) shown.addLayer(corridorLayer(chosen()));
    shown.addLayer(zoneLayer(zones()));
    if (byId("show-demand").checked) shown.addLayer(demandLayer(modeChoice.value));
    if (byId("show-lines").checked) shown.addLayer(lineLayer(chosen()));
    const abandoned = DATA.abandoned_stops[modeChoice.value] ?? [];
    shown.addLayer(abandonedLayer(abandoned));
    showNames();
    showKeys(chosen(), zones(), abandoned);
    byId("map-title").textContent = DATA.modes[modeChoice.value].label;
  };
  map.on("moveend", showNames);
  const listLines = () => {
    const options = routes().map(([line], index) => new Option(shorten(routeOf(line), 28), index));
    lineChoice.replaceChildren(new Option("All", ""), ...options);
    lineChoice.disabled = !options.length;
  };
  modeChoice.addEventListener("change", listLines);
  byId("map-controls").addEventListener("change", show);
  listLines();
  show();
}

/** Upper limits of the classes of trip options: round numbers, the same for every design. */
function optionLimits() {
  const most = greatest(
    Object.values(DATA.designs).flatMap((design) => design.cells.map((cell) => cell[2])),
    1,
  );
  const step = [1, 2, 3, 4, 5, 10, 15, 20, 25, 50, 100].find((size) => 6 * size >= most) ?? 200;
  return OPTION_COLOURS.map((_, index) => (index + 1) * step).filter((limit) => limit - step < most);
}

function hexagon([x, y]) {
  const corners = [30, 90, 150, 210, 270, 330].map((degrees) => (degrees * Math.PI) / 180);
  const radius = 1.05 * DATA.cell_radius_m; // or rounding to pixels leaves seams
  return corners.map((angle) => [y + radius * Math.sin(angle), x + radius * Math.cos(angle)]);
}

function optionMaps() {
  const limits = optionLimits();
  const last = limits.length - 1;
  const classOf = (options) => Math.min(limits.filter((limit) => options > limit).length, last);
  const cellLayer = (mode) =>
    limits.map((_, index) => {
      const cells = DATA.designs[mode].cells.filter((cell) => classOf(cell[2]) === index);
      const looks = { stroke: false, fillColor: OPTION_COLOURS[index], fillOpacity: 0.8, interactive: false };
      return L.polygon(cells.map((cell) => [hexagon(cell)]), { ...looks, smoothFactor: 0, fillRule: "nonzero" });
    });
  const maps = ["options-mode", "options-other"].filter(byId).map((id) => {
    const map = baseMap(`${id}-map`);
    const shown = L.layerGroup().addTo(map);
    whenChosen(id, (mode) => shown.clearLayers().addLayer(L.layerGroup([...cellLayer(mode), zoneLayer(zonesOf(mode))])));
    return map;
  });
  moveTogether(maps);
  limits.forEach((limit, index) => {
    const key = element("i", "", "key area");
    key.style.setProperty("--colour", OPTION_COLOURS[index]);
    const item = element("li", index && index === last ? `over ${limits[index - 1]}` : `up to ${limit}`);
    item.prepend(key);
    byId("options-legend").append(item);
  });
}

function moveTogether(maps) {
  let following = false;
  for (const leader of maps) {
    leader.on("move", () => {
      if (following) return;
      following = true;
      for (const map of maps.filter((other) => other !== leader)) {
        map.invalidateSize().setView(leader.getCenter(), leader.getZoom(), { animate: false });
      }
      following = false;
    });
  }
}

networkMap();
if (Object.keys(DATA.designs).length) optionMaps();
