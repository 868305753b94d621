// Where a figure came from: a total from its municipalities, and each of those from a report or a ruling.

import { list } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { agencyName, linkTo, pathOf, session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import {
  NO_FIGURE,
  amount,
  changeMark,
  doubtNote,
  figureStatus,
  fullLabel,
  isUnsettled,
  markedAmount,
  number,
  unitOf,
} from "./figures.js";
import { reportDetails } from "./reports.js";
import { actionButton, actions, dialog, linkButton, notice, pairs, table } from "./widgets.js";

/** Municipalities and unassigned rows, in one shape. */
export const areasOf = (totals) => [
  ...totals.municipalities,
  ...totals.unassigned.map((row) => ({ ...row, name: row.label, code: null })),
];

function sourceName({ source }) {
  if (!source) return "";
  return {
    report: `${agencyName(source.agency)}の報告`,
    ruling: `${session.me.prefecture.name}の確定`,
    derived: "内訳の合計",
  }[source.kind];
}

function headline(totals, cell, key, change) {
  return [
    h("p.headline", amount(cell, unitOf(key)), cell.status !== "unknown" && figureStatus(cell.status)),
    cell.doubts?.length > 0 && notice("warn", h("strong", "この数は確認中です。"), h("p", doubtNote(cell))),
    change &&
      h(
        "p.note",
        `消防庁への第${totals.last_bulletin}報では ${change.previous === null ? "報告なし" : number(change.previous) + unitOf(key)}`,
      ),
    cell.peak > cell.value && h("p.note", `最大時 ${number(cell.peak)}${unitOf(key)}`),
  ];
}

export function partRow(totals, area, key, name) {
  const cell = area.figures[key];
  return h(
    "tr",
    h("th", { scope: "row" }, name),
    h("td", markedAmount(cell), " ", changeMark(area.changes[key]), doubtNote(cell)),
    h("td", session.figures.get(key).ruled && figureStatus(cell.status)),
    h("td.number", cell.as_of && dayAndTime(cell.as_of)),
    h(
      "td",
      actionButton(sourceName(cell), () => showCell(totals, area, key), { class: "plain" }),
    ),
  );
}

export function showTotal(totals, key) {
  const total = totals.figures[key];
  const areas = areasOf(totals).filter((area) => area.figures[key]?.source && area.figures[key].status !== "unknown");
  areas.sort((a, b) => (b.figures[key].value ?? Infinity) - (a.figures[key].value ?? Infinity) || 0);
  const checks = totals.cross_checks.filter((check) => check.figure === key);
  dialog(
    { title: `${fullLabel(key)}の内訳`, incident: totals.incident },
    headline(totals, total, key, totals.changes[key]),
    areas.length > 0 &&
      table(
        ["区域", "数", "状態", "時点", "根拠"],
        areas.map((area) => partRow(totals, area, key, area.name)),
      ),
    checks.map((check) =>
      notice(
        check.exceeds ? "warn" : "info",
        `${check.agency_name}の報告は ${number(check.value)}${unitOf(key)}です。照合用で、合計には足しません。`,
      ),
    ),
    total.lacking.length > 0 &&
      h("p.note", `数の報告がない市町村（${total.lacking.length}）：${total.lacking.map(agencyName).join("、")}`),
  );
}

async function rulingDetails(incident, area, id) {
  const ruling = (await list(pathOf(incident, "rulings"), { municipality: area.code })).find((each) => each.id === id);
  const seen = Object.entries(ruling.claims_seen).map(([key, claims]) => [
    `当時の${fullLabel(key)}の報告`,
    Object.entries(claims)
      .map(([agency, value]) => `${agencyName(agency)} ${value ?? "未確認"}`)
      .join("、"),
  ]);
  return pairs([["確定した人", ruling.made_by], ["理由", h("span.typed", ruling.reason)], ...seen]);
}

async function sourceDetails(totals, area, key) {
  const { source } = area.figures[key] ?? NO_FIGURE;
  if (!source) return h("p", "この数は、まだどの機関からも報告されていません。0 という意味ではありません。");
  if (source.kind === "derived") {
    const parts = session.figures.get(key).parts.filter((part) => area.figures[part]?.source);
    return (
      parts.length > 0 &&
      table(
        ["内訳", "数", "状態", "時点", "根拠"],
        parts.map((part) => partRow(totals, area, part, fullLabel(part))),
      )
    );
  }
  if (source.kind === "ruling") return session.isPrefecture && rulingDetails(totals.incident, area, source.id);
  const mayRead = session.isPrefecture || (session.canReport && source.agency === session.me.agency.id);
  return mayRead && reportDetails(totals.incident, source.id);
}

export async function showCell(totals, area, key) {
  const cell = area.figures[key] ?? NO_FIGURE;
  dialog(
    { title: `${area.name}の${fullLabel(key)}`, incident: totals.incident },
    headline(totals, cell, key, area.changes[key]),
    isUnsettled(cell) &&
      notice(
        "alert",
        cell.status === "review" ? "確定の後に、これと違う数の報告がありました。" : "機関によって数が違います。",
        session.isPrefecture && actions(linkButton("各機関の数を比べる", linkTo(totals.incident, "reconcile"))),
      ),
    cell.source && h("h3", `根拠：${sourceName(cell)}（${dayAndTime(cell.as_of)}）`),
    await sourceDetails(totals, area, key),
  );
}
