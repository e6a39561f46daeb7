"use strict";
// After a search for lines: the starting lines beside those found, and riders against the designs tried.

function searchMaps() {
  const sides = { start: (mode) => DATA.starting_lines[mode] ?? [], found: linesOf };
  const maps = Object.entries(sides).map(([side, linesFor]) => {
    const map = baseMap(`search-${side}`);
    const shown = L.layerGroup().addTo(map);
    const show = () => {
      const mode = byId("search-mode").value;
      const lines = linesFor(mode);
      const zones = side === "found" ? zonesOf(mode) : [];
      shown.clearLayers().addLayer(corridorLayer(lines)).addLayer(zoneLayer(zones)).addLayer(lineLayer(lines));
      const keys = byRoute(lines).length <= MANY_LINES ? routeKeys(lines) : [];
      byId(`search-${side}-keys`).replaceChildren(...(lines.length ? keys : [element("li", NO_TRIPS)]));
      document.querySelectorAll(".search-name").forEach((name) => (name.textContent = DATA.modes[mode].label));
    };
    byId("search-mode").addEventListener("change", show);
    show();
    return map;
  });
  moveTogether(maps);
}

function searchProgress() {
  const searches = Object.entries(DATA.search_steps).filter(([, steps]) => steps.length);
  if (!searches.length) return noChart("search-progress", "The search ended before it had judged a design.");
  const all = searches.flatMap(([, steps]) => steps);
  const chart = new Chart("search-progress", {
    x: { title: "Designs tried", range: fromZero(all.map(([trials]) => trials)) },
    y: { title: "Riders a training day", range: fromZero(all.map(([, riders]) => riders)) },
  });
  for (const [mode, steps] of searches) {
    const { label, colour, symbol } = DATA.modes[mode];
    const [trials, riders] = steps.at(-1);
    chart.line(steps, { colour, width: 3 });
    chart.marker(trials, riders, { colour, symbol, size: 9, tip: `${label}\n${number(riders, 1)} riders after ${number(trials)} designs` });
  }
}

if (byId("search")) {
  searchMaps();
  drawToFit(searchProgress);
}
