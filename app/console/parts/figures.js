// How a figure is shown. Zero is a digit; an unknown is hatched and says what kind of unknown it is.

import { h } from "../lib/dom.js";
import { FIGURE_STATUS } from "../lib/labels.js";
import { session } from "../lib/session.js";
import { statusBadge } from "./widgets.js";

export const NO_FIGURE = { value: null, status: "unknown", certainty: "exact" };
const DOUBTS = { unconfirmed: "未確認", many: "多数" };

export const number = (value) => value.toLocaleString("ja-JP", { maximumFractionDigits: 4 });

export const labelOf = (key) => session.figures.get(key)?.label ?? key;

export const unitOf = (key) => session.figures.get(key)?.unit ?? "";

/** The label for use outside its group, where 「未分類」 alone would not say that it counts homes. */
export function fullLabel(key) {
  const { label, group } = session.figures.get(key);
  return group === "住家被害" && !label.startsWith("住家") ? `住家 ${label}` : label;
}

export function amount({ value, certainty, status } = NO_FIGURE, unit) {
  if (value === null) return h("span.unknown", DOUBTS[certainty ?? status] ?? "報告なし");
  return h(
    "span",
    { class: value === 0 && "zero" },
    certainty === "estimated" && h("span.qualifier", "約"),
    number(value),
    unit && h("small", unit),
  );
}

const isOnlyStale = (doubts) => doubts.every(({ reason }) => reason === "stale");
const why = (doubts) => doubts.map(({ text }) => text).join("、");

/** The short mark of a number that is not certain. A stale one is marked with its own date. */
export function doubtMark({ value, certainty, highest, doubts = [] } = NO_FIGURE) {
  if (!doubts.length) return value !== null && DOUBTS[certainty] && h("span.qualifier", `（${DOUBTS[certainty]}）`);
  const words = isOnlyStale(doubts) ? why(doubts) : `確認中${highest ? `・最大${number(highest)}` : ""}`;
  return h("span.qualifier.doubt", { title: why(doubts) }, `（${words}）`);
}

/** Why a number is in doubt, in full. */
export const doubtNote = ({ doubts = [] } = NO_FIGURE) => doubts.length > 0 && h("small.doubt", why(doubts));

/** An amount with its doubt spelt out, for places that show no status. */
export const markedAmount = (reading, unit) => [amount(reading, unit), doubtMark(reading)];

export const figureStatus = (status) => statusBadge(FIGURE_STATUS, status);

export const isUnsettled = ({ status }) => status === "disputed" || status === "review";

export function changeMark(change) {
  if (!change) return null;
  if (change.previous === null) return h("span.change", "新規");
  if (change.value === null) return h("span.change", "取消");
  const difference = change.value - change.previous;
  // Not ▲: on Japanese official tables that marks a decrease.
  return h("span.change", `${difference > 0 ? "＋" : "－"}${number(Math.abs(difference))}`);
}

const TAKEN_BACK = "取消";

/** A report's figure as one would type it. */
export function asTyped(stated) {
  if (stated === null) return TAKEN_BACK;
  if (typeof stated !== "object") return DOUBTS[stated] ?? String(stated);
  return stated.status === "estimated" ? `約${stated.value}` : `${stated.value}（${DOUBTS[stated.status]}）`;
}

/** Typed figures for the API, which reads them itself. Only taking a figure back has no word there. */
export const fromTyped = (figures = {}) =>
  Object.fromEntries(Object.entries(figures).map(([key, text]) => [key, text === TAKEN_BACK ? null : text]));
