// The map itself: one Leaflet map for the mainland, and one for each group of far islands.

import { h } from "../lib/dom.js";
import { allowMarkup } from "../lib/trust.js";
import { button } from "./widgets.js";

export const SITE_SIGNS = { shelter_sites: ["◆", "避難所"], isolated_sites: ["▲", "孤立集落"], road_sites: ["×", "通行規制"] };
const CROWDED = 70;
let styled = null;

async function leaflet() {
  allowMarkup("<svg/>", '<v:shape adj="1"/>'); // its tests of what the browser can draw
  styled ??= new Promise((done) =>
    document.head.append(h("link", { rel: "stylesheet", href: "console/vendor/leaflet/leaflet.css", onload: done, onerror: done })),
  );
  await Promise.all([import("../vendor/leaflet/leaflet.js"), styled]);
  return globalThis.L;
}

/** Shape and text say what colour says: a silent town is the only square, and the only mark with a question. */
export const markOf = ({ state, shade, label }) => h("span.mark", { class: `${state}-mark shade-${shade}` }, label);

function panel(L, frame, geography, isMain) {
  const node = h("div.map-panel", { role: "application", "aria-label": `${frame.name}の地図。矢印キーで移動、＋と－で拡大と縮小` });
  const map = L.map(node, { zoomControl: false, attributionControl: false, zoomSnap: 0, scrollWheelZoom: false, maxZoom: 17 });
  const bounds = L.latLngBounds([frame.south, frame.west], [frame.north, frame.east]);
  const fit = () => map.fitBounds(bounds, { padding: [18, 18], animate: false });
  const places = geography.municipalities.filter(({ code }) => frame.municipalities.includes(code));
  const drawing = L.layerGroup();
  const markers = new Map();
  map.setView(bounds.getCenter(), 8).addLayer(drawing);
  if (geography.tiles) L.tileLayer(geography.tiles, { opacity: 0.6 }).addTo(map);
  new ResizeObserver(() => {
    if (!node.isConnected) return map.remove();
    map.invalidateSize();
    fit();
  }).observe(node);

  function pin(key, { latitude, longitude }, sign, words, rank) {
    const icon = L.divIcon({ html: sign, className: "pin", iconSize: [0, 0] });
    const marker = L.marker([latitude, longitude], { icon, keyboard: false, zIndexOffset: rank * 1000 });
    markers.set(key, marker.bindTooltip(h("span", words), { direction: "top", offset: [0, -12] }).addTo(drawing));
  }

  function draw({ municipalities, sites }) {
    drawing.clearLayers();
    markers.clear();
    for (const place of places) {
      const mark = municipalities.find(({ code }) => code === place.code);
      const rings = place.outline?.map((polygon) => polygon.map((ring) => ring.map(([east, north]) => [north, east])));
      if (rings) L.polygon(rings, { className: `land ${mark.state}-land shade-${mark.shade}`, interactive: false }).addTo(drawing);
      const sign = h("span.pinned", markOf(mark), !place.outline && places.length <= CROWDED && h("small", mark.name));
      pin(mark.code, place, sign, `${mark.name}：${mark.words}`, mark.state === "silent" ? 6 : 1 + mark.shade);
    }
    sites.forEach((site, index) => {
      const [sign, noun] = SITE_SIGNS[site.kind];
      pin(`site ${index}`, site, h("span.pinned.site", sign), `${noun} ${site.name}：${site.words}`, 0);
    });
  }

  const tools = h(
    "div.map-tools",
    button("＋", () => map.zoomIn(), { "aria-label": "拡大" }),
    button("－", () => map.zoomOut(), { "aria-label": "縮小" }),
    button("全体", fit),
  );
  const shown = h("div.map-frame", { class: places.length > CROWDED && "crowded" }, node, isMain ? tools : h("small.name", frame.name));
  function point(key) {
    for (const [each, marker] of markers) {
      const isWanted = each === key && bounds.pad(0.3).contains(marker.getLatLng());
      if (isWanted) map.panInside(marker.getLatLng(), { padding: [40, 40] });
      if (isWanted) marker.openTooltip();
      else marker.closeTooltip();
    }
  }
  return { node: shown, draw, point };
}

/** `draw` takes the hub's marks; `point` shows where one is, by a municipality's code or by "site N". */
export async function prefectureMap(geography) {
  const L = await leaflet();
  const panels = geography.frames.map((frame, index) => panel(L, frame, geography, index === 0));
  const [main, ...insets] = panels.map(({ node }) => node);
  return {
    node: h("div.maps", main, insets.length > 0 && h("div.insets", insets)),
    draw: (marks) => panels.forEach((each) => each.draw(marks)),
    point: (key) => panels.forEach((each) => each.point(key)),
  };
}
