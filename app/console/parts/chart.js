// One figure over time. A reported value stands until the next report, so the line is drawn in steps.

import { h, svg } from "../lib/dom.js";
import { clock, day, dayAndTime, roundTimes } from "../lib/times.js";
import { number } from "./figures.js";

const WIDTH = 640;
const HEIGHT = 190;
const PLOT = { left: 58, right: WIDTH - 56, top: 14, bottom: HEIGHT - 28 };
const MOST_DOTS = 40;
const SHORTEST_SPAN = 10 * 60_000;

/** `points` are {at, value}, oldest first. A null value leaves a gap: it is not drawn as zero. */
export function chart(points, figure) {
  const known = points.filter((point) => point.value !== null);
  if (!known.length) return h("p.empty", `${figure.label}の数値はまだ報告されていません。`);

  const to = points.at(-1).at;
  const from = Math.min(points[0].at, to - SHORTEST_SPAN);
  const levels = roundLevels(known.reduce((highest, point) => Math.max(highest, point.value), 0));
  const x = (at) => PLOT.left + ((at - from) / (to - from)) * (PLOT.right - PLOT.left);
  const y = (value) => PLOT.bottom - (value / levels.at(-1)) * (PLOT.bottom - PLOT.top);
  const describe = (point) => `${dayAndTime(point.at)} ${number(point.value)}${figure.unit}`;
  const last = known.at(-1);

  const steps = points.map((point, index) => {
    const drawing = index > 0 && points[index - 1].value !== null;
    if (point.value === null) return drawing ? `H${x(point.at)}` : "";
    return drawing ? `H${x(point.at)}V${y(point.value)}` : `M${x(point.at)} ${y(point.value)}`;
  });

  return svg(
    "svg.chart",
    {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": `${figure.label}の推移。${describe(known[0])}から、${describe(last)}。`,
    },
    levels.map((level) => [
      svg("line.grid", { x1: PLOT.left, x2: PLOT.right, y1: y(level), y2: y(level) }),
      svg("text", { x: PLOT.left - 8, y: y(level) + 4, "text-anchor": "end" }, number(level)),
    ]),
    roundTimes(from, to, 6).map((at) =>
      svg("text", { x: x(at), y: HEIGHT - 8, "text-anchor": "middle" }, clock(at) === "00:00" ? day(at) : clock(at)),
    ),
    svg("path.line", { d: steps.join("") }),
    (known.length > MOST_DOTS ? [last] : known).map((point) =>
      svg("circle.dot", { cx: x(point.at), cy: y(point.value), r: 3.5 }, svg("title", describe(point))),
    ),
    svg("text.latest", { x: x(last.at) + 8, y: y(last.value) + 5 }, number(last.value)),
  );
}

function roundLevels(highest) {
  const rough = Math.max(highest / 4, 1);
  const magnitude = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * magnitude).find((size) => size >= rough);
  return Array.from({ length: Math.max(Math.ceil(highest / step), 1) + 1 }, (_, index) => index * step);
}
