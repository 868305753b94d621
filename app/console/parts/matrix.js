// The table by municipality.

import { h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { NO_FIGURE, changeMark, figureStatus, fullLabel, isUnsettled, markedAmount, unitOf } from "./figures.js";
import { areasOf, showCell, showTotal } from "./provenance.js";
import { actionButton, badge } from "./widgets.js";

const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** The whole table is one tab stop; arrow keys move within it. */
function moveFocus(event) {
  const cell = event.target.closest("td");
  if (!MOVES[event.key] || !cell) return;
  const [down, across] = MOVES[event.key];
  event.preventDefault();
  cell
    .closest("table")
    .rows[cell.parentElement.rowIndex + down]?.cells[cell.cellIndex + across]?.querySelector("button")
    ?.focus();
}

function figureCell(key, cell = NO_FIGURE, change, open, isTabStop) {
  const content = [
    changeMark(change),
    isUnsettled(cell) ? figureStatus(cell.status) : cell.status === "confirmed" && h("span.settled", "確定"),
    cell.status === "unknown" ? h("span.unknown", { role: "img", "aria-label": "報告なし" }, "―") : markedAmount(cell),
  ];
  return h(
    "td.cell",
    { key, class: change && "changed" },
    actionButton(content, open, { tabindex: isTabStop ? 0 : -1 }),
  );
}

export function matrix(totals, keys) {
  const silent = new Set(totals.silent);
  const hasWord = (area) =>
    Object.values(area.figures).some(({ status }) => status !== "unknown") || Object.keys(area.changes).length > 0;
  const areas = areasOf(totals).filter((area) => hasWord(area) || (area.code && area.as_of && !silent.has(area.code)));
  const neverHeard = totals.municipalities.filter((area) => silent.has(area.code) && !areas.includes(area));

  const head = h(
    "tr",
    h("th", { scope: "col" }, "市町村"),
    h("th", { scope: "col" }, "報告時点"),
    keys.map((key) => h("th", { scope: "col", key }, fullLabel(key), h("br"), h("small", unitOf(key)))),
  );
  const total = h(
    "tr.total",
    h("th", { scope: "row" }, `${session.me.prefecture.name} 計`),
    h("td", totals.as_of && dayAndTime(totals.as_of)),
    keys.map((key, index) =>
      figureCell(key, totals.figures[key], totals.changes[key], () => showTotal(totals, key), index === 0),
    ),
  );
  const row = (area) =>
    h(
      "tr",
      { key: area.code ?? area.name },
      h("th", { scope: "row" }, area.name),
      h("td.note", silent.has(area.code) ? badge("他機関の報告のみ", "warn") : area.as_of && dayAndTime(area.as_of)),
      keys.map((key) =>
        figureCell(key, area.figures[key], area.changes[key], () => showCell(totals, area, key), false),
      ),
    );

  return [
    h(
      "div.scroll.matrix",
      h(
        "table",
        { onkeydown: moveFocus, "aria-label": "市町村別の被害" },
        h("thead", head, total),
        h("tbody", areas.map(row)),
      ),
    ),
    h(
      "p.legend",
      h("span", h("span.unknown", "―"), " 報告なし（0 ではありません）"),
      totals.last_bulletin &&
        h("span", h("span.change.changed", "＋1"), ` 消防庁への第${totals.last_bulletin}報からの変化`),
      h("span", "数を選ぶと根拠を表示します（矢印キーで移動）"),
    ),
    neverHeard.length > 0 &&
      h(
        "div.silent",
        h("h3", `まだ報告のない市町村（${neverHeard.length}）`),
        h("p.note", neverHeard.map(({ name }) => name).join("、")),
      ),
  ];
}
