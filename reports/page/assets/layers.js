"use strict";
// What the maps draw of a service: its lines, corridors, zones and demand.

const MANY_LINES = 16;
const MANY_STOPS = 100;
const ZONE_COLOUR = "#009e73";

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
const zonesOf = (mode) => DATA.zones[mode] ?? [];

/** Each zone's area, and a diamond at each stop where its riders change to a line. */
function zoneLayer(zones) {
  const looks = { color: ZONE_COLOUR, weight: 2, dashArray: "7 5", fillOpacity: 0.07, interactive: false };
  const areas = zones.map((zone) => L.polygon(decodeAreas(zone.area), looks));
  const connections = zones.flatMap((zone) =>
    zone.connects.map((stop) => {
      // A zone over a whole town connects at every timed stop, and large marks would hide the routes.
      const size = zone.connects.length > 8 ? 9 : 14;
      const icon = L.divIcon({ html: element("i", "", "connection"), className: "", iconSize: [size, size] });
      const label = element("span", `${stop.name}: change between a bus and the vans of ${zone.name}`);
      return L.marker([stop.y, stop.x], { icon, keyboard: false, bubblingMouseEvents: true }).bindTooltip(label);
    }),
  );
  return L.layerGroup([...areas, ...connections]);
}

/** A cross at each of today's stops that is left with no bus nearby and no ride to book. */
function abandonedLayer(stops) {
  const icon = L.divIcon({ html: "✕", className: "abandoned", iconSize: [14, 14] });
  const mark = ({ x, y, name }) => L.marker([y, x], { icon, keyboard: false }).bindTooltip(element("span", name));
  return L.layerGroup(stops.map(mark));
}

const zoneName = ({ name, vans }) => `${shorten(name, 24)}: ${counted(vans, "van")}`;

/** A single zone is named in the key alone, since its middle is often the busiest part of the map. */
const zoneLabels = (zones) =>
  zones.length > 1 ? zones.map((zone) => ({ text: zoneName(zone), kind: "zone", x: zone.x, y: zone.y })) : [];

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
    const inBadge = line.title === routeOf(line) || (line.title.includes(routeOf(line)) && routeOf(line).length > 8);
    const title = line.title.startsWith(`${routeOf(line)} `) ? line.title.slice(routeOf(line).length) : line.title;
    const item = element("li", inBadge ? "" : title);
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
  const timed = new Map(lines.flatMap(({ stops, colour }) => stops.map((stop) => [`${stop.x} ${stop.y}`, { ...stop, colour }])));
  const small = crowded || timed.size > MANY_STOPS;
  const looks = { radius: small ? 1.8 : 3.5, weight: small ? 1 : 2, fillColor: "#fff", fillOpacity: 1 };
  const stops = [...timed.values()].map(({ x, y, name, colour }) =>
    L.circleMarker([y, x], { ...looks, color: colour }).bindTooltip(element("span", name)),
  );
  const marks = [...(crowded ? [] : byRoute(lines).flatMap((own) => own.slice(0, 2).flatMap(arrows))), ...transferMarks(lines)];
  return L.layerGroup([...casings, ...roads, ...stops, ...marks]);
}

/** The radius in metres of a disc whose area stands for a count. A few very busy places must not shrink the rest. */
function discScale(counts) {
  const sorted = counts.toSorted((a, b) => a - b);
  const fillsCell = Math.max(sorted[Math.floor(0.95 * sorted.length)], sorted.at(-1) / 5);
  return (count) => 0.8 * DATA.demand_radius_m * Math.sqrt(count / fillsCell);
}

/** A disc for those served inside a disc for all, each with an area in proportion to its requests. */
function demandLayer(mode) {
  const places = DATA.outcomes[mode].demand.toSorted((a, b) => b[2] - a[2]);
  const radius = discScale(places.map(([, , requests]) => requests));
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
  const byName = new Map();
  for (const stop of stops) byName.set(stop.name, { ...stop, calls: 1 + (byName.get(stop.name)?.calls ?? 0) });
  return [...byName.values()]
    .filter(({ name }) => GROUND.hubs.every((hub) => hub.name !== name))
    .sort((a, b) => b.calls - a.calls)
    .map(({ name, x, y }) => ({ text: shorten(name, 24), kind: "stop", x, y }));
}
