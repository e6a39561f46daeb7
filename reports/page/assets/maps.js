"use strict";
// The maps of the lines and their demand, and of trip options.

const OPTION_COLOURS = ["#b5d8ee", "#74b3dc", "#3a87c2", "#14569c", "#07285c"];
const MANY_LINES = 16;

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

const linesOf = (mode) => DATA.designs[mode]?.lines ?? [];

/** All corridors in one even wash, since many colours on top of each other make mud. */
function corridorLayer(lines) {
  const polygons = lines.flatMap((line) => decodeAreas(line.corridor));
  return L.polygon(polygons, {
    stroke: false,
    fillColor: "#56b4e9",
    fillOpacity: 0.2,
    fillRule: "nonzero",
    interactive: false,
  });
}

const routeOf = (line) => line.route || line.id;

/** The lines of each route: its directions and its variants. */
function byRoute(lines) {
  const routes = new Map(lines.map((line) => [line.colour + routeOf(line), []]));
  for (const line of lines) routes.get(line.colour + routeOf(line)).push(line);
  return [...routes.values()];
}

function badge(line) {
  const html = element("span", routeOf(line), "badge");
  Object.assign(html.style, { background: line.colour, color: inkOn(line.colour) });
  return html;
}

/** Each route's name, at the stop furthest from other routes where no name is in the way at this zoom. */
function badgeLayer(map, lines) {
  const place = ({ x, y }, width) => ({ ...map.latLngToContainerPoint([y, x]), width, height: 20 });
  const taken = GROUND.hubs.map((hub) => place(hub, 14 * hub.name.length));
  const badges = byRoute(lines).flatMap((own) => {
    const others = lines.filter((line) => !own.includes(line)).flatMap((line) => line.stops);
    const room = (stop) => smallest(others.map(({ x, y }) => Math.hypot(x - stop.x, y - stop.y)), 1e9);
    const width = 14 + 6.5 * Math.min(routeOf(own[0]).length, 30);
    if (width > map.getSize().x / 3) return []; // it would hide the town, and the key has it
    const clear = (box) =>
      Math.min(box.x, map.getSize().x - box.x) > width / 2 && box.y > 30 && taken.every((other) => apart(box, other));
    const stop = own
      .flatMap((line) => line.stops)
      .sort((a, b) => room(b) - room(a))
      .find((one) => clear(place(one, width)));
    if (!stop) return [];
    taken.push(place(stop, width));
    const icon = L.divIcon({ html: badge(own[0]), className: "anchor", iconSize: null, iconAnchor: [0, 0] });
    return [L.marker([stop.y, stop.x], { icon, keyboard: false, interactive: false })];
  });
  return L.layerGroup(badges);
}

/** Every route's name and where it goes, since the map may have no room for some. */
function routeKeys(lines) {
  return byRoute(lines).map(([line]) => {
    const item = element("li", line.title.includes(routeOf(line)) && routeOf(line).length > 8 ? "" : line.title);
    item.prepend(badge(line));
    return item;
  });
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
  const crowded = byRoute(lines).length > MANY_LINES;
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
  const marks = [...(crowded ? [] : byRoute(lines).flatMap((own) => own.slice(0, 2).flatMap(arrows))), ...transferMarks(lines)];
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

/** The timed stops whose names are words and not codes, those that most lines share first. */
function stopLabels(lines) {
  const stops = lines.flatMap((line) => line.stops).filter(({ name }) => /\p{L}{3}/u.test(name));
  const calls = (name) => stops.filter((stop) => stop.name === name).length;
  return stops
    .filter(({ name }) => GROUND.hubs.every((hub) => hub.name !== name))
    .sort((a, b) => calls(b.name) - calls(a.name))
    .map(({ name, x, y }) => ({ text: shorten(name, 28), kind: "stop", x, y }));
}

function networkMap() {
  const map = baseMap("network-map");
  const shown = L.layerGroup().addTo(map);
  const [modeChoice, lineChoice] = [byId("map-mode"), byId("map-line")];
  const names = L.layerGroup().addTo(map);
  const routes = () => byRoute(linesOf(modeChoice.value));
  const chosen = () => routes().flatMap((own, index) => (["", `${index}`].includes(lineChoice.value) ? own : []));
  const showNames = () => {
    names.clearLayers();
    const named = byId("show-lines").checked && byRoute(chosen()).length <= MANY_LINES ? chosen() : [];
    byId("route-keys").replaceChildren(...routeKeys(named));
    names.addLayer(badgeLayer(map, named));
    map.setLabels(stopLabels(named));
  };
  const show = () => {
    shown.clearLayers();
    if (byId("show-corridors").checked) shown.addLayer(corridorLayer(chosen()));
    if (byId("show-demand").checked) shown.addLayer(demandLayer(modeChoice.value));
    if (byId("show-lines").checked) shown.addLayer(lineLayer(chosen()));
    showNames();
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
