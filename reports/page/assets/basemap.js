"use strict";
// What every map is drawn on. It is flat, in metres from the study's centre, and Leaflet takes points as [y, x].

const GROUND = DATA.ground;
const WATER = "#b9d7ea";
const SAME_NAME_APART = 320; // pixels
const LEAST_ROOM = 0.6; // the share of a name's length that its straight stretch or its lake must have
const LABEL_SIZES = { place: 14, district: 13, zone: 13, stop: 11, street: 10.5, water: 11, landmark: 10.5 };

function decode(polyline) {
  const points = [];
  for (let at = 0, x = 0, y = 0; at < polyline.length; at += 2) {
    x += polyline[at];
    y += polyline[at + 1];
    points.push([y, x]);
  }
  return points;
}

const decodeAreas = (polygons) => polygons.map((rings) => rings.map(decode));
const STREETS = GROUND.streets.map((street) => decode(street).map((point) => L.latLng(point)));
const BOUNDS = (([west, south, east, north]) => L.latLngBounds([south, west], [north, east]))(GROUND.bounds);
const LABELS = GROUND.labels.map(([text, kind, x, y, angle, room_m]) => ({ text, kind, x, y, angle, room_m }));

/** Boxes that cover a name along its slope, so that a slanting one does not claim the rectangle around it. */
function footprint({ x, y }, width, height, angle) {
  const count = Math.ceil(width / height);
  const [across, down] = [Math.cos((angle * Math.PI) / 180), -Math.sin((angle * Math.PI) / 180)];
  return Array.from({ length: count }, (_, at) => {
    const shift = width * ((at + 0.5) / count - 0.5);
    return { x: x + shift * across, y: y + shift * down, width: height + 4, height: height + 4 };
  });
}

/** What names must keep clear of: the map's controls, and the marks that carry text of their own. */
function obstacles(map) {
  const frame = map.getContainer().getBoundingClientRect();
  return [...map.getContainer().querySelectorAll(".badge, .hub, .connection, .hub-name, .leaflet-control")].map((part) => {
    const { x, y, width, height } = part.getBoundingClientRect();
    return { x: x + width / 2 - frame.x, y: y + height / 2 - frame.y, width, height };
  });
}

/** Of the labels, most important first, those that are in view, have room, and overlap none before them. */
function legible(map, labels) {
  const [taken, shown, size] = [obstacles(map), [], map.getSize()];
  const family = getComputedStyle(map.getContainer()).fontFamily;
  const inView = ({ x, y }) => x > 8 && y > 8 && x < size.x - 8 && y < size.y - 8;
  for (const label of labels) {
    const centre = map.latLngToContainerPoint([label.y, label.x]).add([0, label.kind === "stop" ? 14 : 0]);
    if (!inView(centre)) continue;
    const height = LABEL_SIZES[label.kind] * (onPaper() ? 0.85 : 1);
    const width = textWidth(label.text, `600 ${height}px ${family}`);
    if (label.room_m && label.room_m * 2 ** map.getZoom() < LEAST_ROOM * width) continue;
    if (shown.some((other) => other.text === label.text && other.centre.distanceTo(centre) < SAME_NAME_APART)) continue;
    // Landmarks and stops have no length to say at which zoom they belong, so they keep their distance instead.
    const spacing = ["landmark", "stop"].includes(label.kind) ? 6 : 1;
    const boxes = footprint(centre, width, height * spacing, label.angle ?? 0);
    if (!boxes.every((box) => inView(box) && taken.every((other) => apart(box, other)))) continue;
    taken.push(...boxes);
    shown.push({ ...label, centre, height });
  }
  return shown;
}

/** Keep the map labelled. `map.setLabels` adds labels of its own, which go before all but places. */
function addLabels(map, landmarks) {
  const layer = L.layerGroup().addTo(map);
  map.createPane("labels").style.zIndex = 450;
  const places = LABELS.filter(({ kind }) => kind === "place");
  const rest = LABELS.filter(({ kind }) => kind !== "place" && (landmarks || kind !== "landmark"));
  let own = [];
  const draw = () => {
    layer.clearLayers();
    for (const { text, kind, angle, centre, height } of legible(map, [...places, ...own, ...rest])) {
      const html = element("span", text, `label ${kind}`);
      Object.assign(html.style, { fontSize: `${height}px`, transform: `translate(-50%, -50%) rotate(${-(angle ?? 0)}deg)` });
      const icon = L.divIcon({ html, className: "anchor", iconSize: null, iconAnchor: [0, 0] });
      const looks = { icon, pane: "labels", keyboard: false, interactive: false };
      layer.addLayer(L.marker(map.containerPointToLatLng(centre), looks));
    }
  };
  map.on("moveend", draw);
  map.setLabels = (labels) => {
    own = labels;
    draw();
  };
  draw();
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

function addStreetsAndWater(map) {
  const still = { interactive: false };
  L.polygon(decodeAreas(GROUND.lakes), { ...still, stroke: false, fillColor: WATER, fillOpacity: 1, fillRule: "nonzero" }).addTo(map);
  L.polyline(GROUND.rivers.map(decode), { ...still, color: WATER, weight: 2.5 }).addTo(map);
  const streets = L.polyline(STREETS, { ...still, color: "#c9ccce" }).addTo(map);
  const main = L.polyline(GROUND.main_streets.map(decode), { ...still, color: "#b5babe" }).addTo(map);
  const widen = () => {
    // About 14 m wide, so that a dense grid seen from afar does not turn into a grey sheet.
    const weight = Math.min(Math.max(14 * 2 ** map.getZoom(), 0.7), 6);
    streets.setStyle({ weight });
    main.setStyle({ weight: 1.6 * weight });
  };
  map.on("zoomend", widen);
  widen();
}

function addHubs(map) {
  for (const hub of GROUND.hubs) {
    const direction = hub.x > BOUNDS.getCenter().lng ? "left" : "right";
    const offset = [direction === "left" ? -4 : 4, -14];
    L.marker([hub.y, hub.x], { icon: L.divIcon({ className: "hub", iconSize: [13, 13] }), keyboard: false, bubblingMouseEvents: true })
      .bindTooltip(element("span", hub.name), { permanent: true, direction, offset, className: "hub-name" })
      .addTo(map);
  }
}

/** A map in the element `id`, which opens on the service area. Landmarks' names would hide a map's own marks. */
function baseMap(id, { landmarks = false } = {}) {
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
  if (GROUND.from_openstreetmap) {
    map.attributionControl.addAttribution(
      '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
    );
  }
  L.control.scale({ metric: DATA.units === "km", imperial: DATA.units !== "km" }).addTo(map);
  const reset = () => map.invalidateSize().fitBounds(BOUNDS, { padding: [32, 32], animate: false });
  addResetButton(map, reset);
  drawToFit(reset);
  addStreetsAndWater(map);
  addHubs(map);
  addLabels(map, landmarks);
  return map;
}
