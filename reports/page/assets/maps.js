"use strict";
// The maps. They are flat, in metres from the study's centre, and Leaflet takes points as [y, x].

const OPTION_COLOURS = ["#b5d8ee", "#74b3dc", "#3a87c2", "#14569c", "#07285c"];
const MANY_LINES = 16;
const DEMAND_IN_VIEW = 0.95;

function decode(polyline) {
  const points = [];
  for (let at = 0, x = 0, y = 0; at < polyline.length; at += 2) {
    x += polyline[at];
    y += polyline[at + 1];
    points.push([y, x]);
  }
  return points;
}

/** A path with the distance to each of its points. */
function measured(polyline) {
  const points = decode(polyline);
  const metres = [0];
  for (let at = 1; at < points.length; at++) {
    metres.push(
      metres[at - 1] + Math.hypot(points[at][0] - points[at - 1][0], points[at][1] - points[at - 1][1]),
    );
  }
  return { points, metres };
}

function along({ points, metres }, share) {
  const distance = share * metres.at(-1);
  const next = metres.findIndex((reached) => reached > distance);
  if (next < 1) return points.at(-1);
  const part = (distance - metres[next - 1]) / (metres[next] - metres[next - 1]);
  return points[next].map((to, side) => points[next - 1][side] + part * (to - points[next - 1][side]));
}

const STREETS = DATA.ground.streets.map((street) => decode(street).map((point) => L.latLng(point)));
const BOUNDS = firstView();

/** The stops, the hubs and most of the demand. A few far-off requests must not shrink all the rest. */
function firstView() {
  const stops = Object.values(DATA.designs).flatMap((design) => design.lines.flatMap((line) => line.stops));
  const [west, south, east, north] = DATA.ground.bounds;
  if (!stops.length) return L.latLngBounds([south, west], [north, east]);
  const view = L.latLngBounds([...stops, ...DATA.ground.hubs].map(({ x, y }) => [y, x]));
  const { lat, lng } = view.getCenter();
  const away = ([x, y]) => Math.hypot(x - lng, y - lat);
  const demand = [...Object.values(DATA.outcomes)[0].demand].sort((a, b) => away(a) - away(b));
  let left = DEMAND_IN_VIEW * demand.reduce((sum, [, , requests]) => sum + requests, 0);
  for (const [x, y, requests] of demand) {
    if (left > 0) view.extend([y, x]);
    left -= requests;
  }
  return view.pad(0.03);
}

function addResetButton(map, reset) {
  const button = element("a", "⌂");
  Object.assign(button, { href: "#", title: "Reset the view", role: "button", ariaLabel: "Reset the view" });
  L.DomEvent.disableClickPropagation(button).on(button, "click", (event) => {
    event.preventDefault();
    reset();
  });
  map.zoomControl.getContainer().append(button);
}

function baseMap(id) {
  const map = L.map(id, {
    crs: L.CRS.Simple,
    renderer: L.canvas({ tolerance: 3 }),
    minZoom: -12,
    maxZoom: 1,
    zoomSnap: 0,
    zoomAnimation: false,
    // The wheel scrolls the page until the reader has turned to the map.
    scrollWheelZoom: false,
  });
  map
    .on("focus click", () => map.scrollWheelZoom.enable())
    .on("blur mouseout", () => map.scrollWheelZoom.disable());
  map.attributionControl.setPrefix(false);
  if (DATA.ground.from_openstreetmap) {
    map.attributionControl.addAttribution(
      '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
    );
  }
  L.control.scale({ metric: DATA.units === "km", imperial: DATA.units !== "km" }).addTo(map);
  const reset = () => map.invalidateSize().fitBounds(BOUNDS, { padding: [20, 20], animate: false });
  addResetButton(map, reset);
  drawToFit(reset);
  const streets = L.polyline(STREETS, { color: "#c9ccce", interactive: false }).addTo(map);
  // About 14 m wide, so that a dense grid seen from afar does not turn into a grey sheet.
  const widen = () => streets.setStyle({ weight: Math.min(Math.max(14 * 2 ** map.getZoom(), 0.7), 6) });
  map.on("zoomend", widen);
  widen();
  for (const hub of DATA.ground.hubs) {
    const direction = hub.x > BOUNDS.getCenter().lng ? "left" : "right";
    const offset = [direction === "left" ? -4 : 4, -14];
    L.marker([hub.y, hub.x], { icon: L.divIcon({ className: "hub", iconSize: [13, 13] }), keyboard: false })
      .bindTooltip(element("span", hub.name), { permanent: true, direction, offset, className: "hub-name" })
      .addTo(map);
  }
  return map;
}

const linesOf = (mode) => DATA.designs[mode]?.lines ?? [];

/** All corridors in one even wash, since many colours on top of each other make mud. */
function corridorLayer(lines) {
  const polygons = lines.flatMap((line) => line.corridor.map((rings) => rings.map(decode)));
  return L.polygon(polygons, {
    stroke: false,
    fillColor: "#56b4e9",
    fillOpacity: 0.2,
    fillRule: "nonzero",
    interactive: false,
  });
}

/** Each line's name, at its outermost stop where no other name is in the way at this zoom. */
function badgeLayer(map, lines) {
  const taken = DATA.ground.hubs.map((hub) => ({
    at: map.project([hub.y, hub.x]),
    width: 14 * hub.name.length,
  }));
  const badges = lines.flatMap((line) => {
    const width = 14 + 7 * Math.min(line.id.length, 14);
    const clear = (at) =>
      taken.every(
        (other) =>
          Math.abs(other.at.y - at.y) > 20 || Math.abs(other.at.x - at.x) > (other.width + width) / 2,
      );
    const stops = DATA.starts_at_hub ? [...line.stops].reverse() : line.stops;
    const stop = stops.find(({ x, y }) => clear(map.project([y, x])));
    if (!stop) return [];
    taken.push({ at: map.project([stop.y, stop.x]), width });
    const html = element("span", line.id, "badge");
    html.style.setProperty("--colour", line.colour);
    const icon = L.divIcon({ html, className: "anchor", iconSize: null, iconAnchor: [0, 0] });
    return [L.marker([stop.y, stop.x], { icon, keyboard: false, interactive: false })];
  });
  return L.layerGroup(badges);
}

/** Arrowheads, since a line takes riders one way only. */
function arrows(line) {
  const path = measured(line.road);
  return [0.2, 0.55].map((share) => {
    const [from, to] = [along(path, share), along(path, share + 0.005)];
    const html = element("i", "", "arrow");
    html.style.setProperty("--colour", line.colour);
    html.style.rotate = `${Math.atan2(from[0] - to[0], to[1] - from[1])}rad`;
    const icon = L.divIcon({ html, className: "", iconSize: [11, 11] });
    return L.marker(from, { icon, keyboard: false, interactive: false, zIndexOffset: -1000 });
  });
}

function transferMarks(lines) {
  const stops = lines.flatMap((line) => line.stops.filter((stop) => stop.change_for.length));
  return [...new Map(stops.map((stop) => [`${stop.x} ${stop.y}`, stop])).values()].map((stop) => {
    const icon = L.divIcon({ className: "transfer", iconSize: [15, 15] });
    const label = element("span", `${stop.name}: change here`);
    return L.marker([stop.y, stop.x], { icon, keyboard: false }).bindTooltip(label);
  });
}

function lineLayer(lines) {
  const crowded = lines.length > MANY_LINES;
  const weight = crowded ? 2 : 3.5;
  const casings = lines.map((line) =>
    L.polyline(decode(line.road), { color: "#fff", weight: weight + 2, interactive: false }),
  );
  const roads = lines.map((line) =>
    L.polyline(decode(line.road), { color: line.colour, weight }).bindTooltip(
      element("span", `${line.id}: ${line.title}, ${line.trips.length} a day`),
      { sticky: true },
    ),
  );
  const looks = { radius: crowded ? 2.2 : 3.5, weight: crowded ? 1.2 : 2, fillColor: "#fff", fillOpacity: 1 };
  const stops = lines.flatMap((line) =>
    line.stops.map((stop) =>
      L.circleMarker([stop.y, stop.x], { ...looks, color: line.colour }).bindTooltip(
        element("span", stop.name),
      ),
    ),
  );
  const marks = [...(crowded ? [] : lines.flatMap(arrows)), ...transferMarks(lines)];
  return L.layerGroup([...casings, ...roads, ...stops, ...marks]);
}

/** A disc for those served inside a disc for all, each with an area in proportion to its requests. */
function demandLayer(mode) {
  const places = DATA.outcomes[mode].demand;
  const most = greatest(places.map(([, , requests]) => requests));
  const radius = (requests) => 0.75 * DATA.demand_radius_m * Math.sqrt(requests / most);
  const discs = places.flatMap(([x, y, requests, served]) => {
    const all = { radius: radius(requests), stroke: false, fillColor: "#f0b73f", fillOpacity: 0.8 };
    const part = {
      radius: radius(served),
      stroke: false,
      fillColor: "#5d7f9b",
      fillOpacity: 1,
      interactive: false,
    };
    const text = `${number(served, 1)} of ${number(requests, 1)} requests a day served`;
    return [
      L.circle([y, x], all).bindTooltip(element("span", text)),
      ...(served ? [L.circle([y, x], part)] : []),
    ];
  });
  return L.layerGroup(discs);
}

function networkMap() {
  const map = baseMap("network-map");
  const shown = L.layerGroup().addTo(map);
  const [modeChoice, lineChoice] = [byId("map-mode"), byId("map-line")];
  const names = L.layerGroup().addTo(map);
  const chosen = () =>
    linesOf(modeChoice.value).filter((_, index) => ["", `${index}`].includes(lineChoice.value));
  const showNames = () => {
    names.clearLayers();
    if (byId("show-lines").checked && chosen().length <= MANY_LINES)
      names.addLayer(badgeLayer(map, chosen()));
  };
  const show = () => {
    shown.clearLayers();
    if (byId("show-corridors").checked) shown.addLayer(corridorLayer(chosen()));
    if (byId("show-demand").checked) shown.addLayer(demandLayer(modeChoice.value));
    if (byId("show-lines").checked) shown.addLayer(lineLayer(chosen()));
    showNames();
    byId("map-title").textContent = DATA.modes[modeChoice.value].label;
  };
  map.on("zoomend", showNames);
  const listLines = () => {
    const options = linesOf(modeChoice.value).map((line, index) => new Option(shorten(line.id, 24), index));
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
  const maps = Object.entries(DATA.designs).map(([mode, design]) => {
    const map = baseMap(`options-${mode}`);
    limits.forEach((_, index) => {
      const cells = design.cells.filter((cell) => classOf(cell[2]) === index).map((cell) => [hexagon(cell)]);
      const looks = { stroke: false, fillColor: OPTION_COLOURS[index], fillOpacity: 0.8, interactive: false };
      L.polygon(cells, { ...looks, smoothFactor: 0, fillRule: "nonzero" }).addTo(map);
    });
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
