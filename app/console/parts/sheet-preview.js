// A sheet as the hub read it. Each column can be mended from a list, and each question answered with a button.
import { groupBy, h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { fullLabel } from "./figures.js";
import { actions, button, fold, notice } from "./widgets.js";

const READ_AS = {
  area: "市町村など",
  text: "文字の欄",
  check: "検算に使用",
  skipped: "読まない",
  unknown: "分かりません",
};
// A message ends with the options that would settle it: ［skip=C2、map=C2=deaths］.
const REMEDIES = /［([^［]*=[^［]*)］$/;
const REMEDY_LABELS = {
  "struck=skip": "取り消し線の行は読まない",
  "struck=read": "取り消し線の行も読む",
  "hidden=skip": "非表示の行は読まない",
  "hidden=read": "非表示の行も読む",
};

/** What the user has said of this file, as the query of an import. A later answer on the same cell replaces one. */
export function sheetAnswers(onChange) {
  const given = new Map();
  return {
    clear: () => given.clear(),
    give(name, value) {
      const subject = { map: value.slice(0, value.lastIndexOf("=")), skip: value, unassigned: value }[name] ?? name;
      given.set(subject, [name, value]);
      onChange();
    },
    query: () =>
      Object.fromEntries(
        [...groupBy(given.values(), ([name]) => name)].map(([name, all]) => [name, all.map(([, value]) => value)]),
      ),
  };
}

export function questions(errors, answers) {
  const answerButton = (remedy) => {
    const [, name, value] = remedy.match(/^(\w+)=(.*)$/s) ?? [];
    const key = value?.split("=").at(-1);
    const label =
      REMEDY_LABELS[remedy] ??
      {
        skip: "読まない",
        unassigned: session.isPrefecture && "市町村に割り振れない行として読む",
        map: session.figures.has(key) && `${fullLabel(key)} として読む`,
      }[name];
    return label && button(label, () => answers.give(name, value));
  };
  return errors.map(({ detail }) =>
    notice(
      "warn",
      h("p", detail.replace(REMEDIES, "")),
      actions((detail.match(REMEDIES)?.[1].split("、") ?? []).map(answerButton)),
    ),
  );
}

export function previewTable({ sheet, rows, columns, sample, choices }, answers) {
  const row = (cells) => h("tr", cells);
  return fold(
    `列の読み方：${sheet}（${rows}行）`,
    { open: true },
    h(
      "div.bounded",
      { tabindex: 0 },
      h(
        "table.sheet",
        h(
          "thead",
          row(columns.map(({ at, header }) => h("th", { scope: "col" }, h("span.note", at), " ", header))),
          row(columns.map((column) => h("td", readingSelect(column, choices, answers)))),
        ),
        h(
          "tbody",
          sample.map((texts) => row(texts.map((text) => h("td", text)))),
        ),
      ),
    ),
  );
}

function readingSelect({ at, cell, header, read_as: readAs, label, reason }, boxes, answers) {
  const handle = cell ?? at;
  const option = (value, text) => h("option", { value }, text);
  const figures = () =>
    [...groupBy(session.figures.values(), ({ group }) => group)].map(([group, members]) =>
      h(
        "optgroup",
        { label: group },
        members.map(({ key }) => option(key, fullLabel(key))),
      ),
    );
  const onchange = ({ target: { value } }) =>
    value === "skip" ? answers.give("skip", handle) : answers.give("map", `${handle}=${value}`);
  const shown = readAs === "figure" || readAs === "text" ? (label ?? READ_AS[readAs]) : READ_AS[readAs];
  if (readAs === "area") return shown;
  return [
    h(
      "select",
      { onchange, "aria-label": `${header || at}の読み方`, class: readAs },
      h("option", { value: "", selected: true, disabled: true }, shown),
      option("auto", "見出しから判断する"),
      option("skip", "読まない"),
      boxes.length ? boxes.map(({ key, label: title }) => option(key, title)) : figures(),
    ),
    reason && h("p.note", reason),
  ];
}
