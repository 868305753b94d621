// Records that may be of one person. Names appear only in dialogs, opened on purpose: each such read is audited.

import { get, post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { SEXES } from "../lib/labels.js";
import { live, refresh } from "../lib/live.js";
import { agencyName, linkTo, pathOf } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { labelOf } from "../parts/figures.js";
import { choices, field, formDialog, input } from "../parts/forms.js";
import { inWords, propertiesOf, schemaDialog } from "../parts/schema.js";
import {
  actionButton,
  actions,
  badge,
  card,
  dialog,
  empty,
  linkButton,
  notice,
  table,
  toast,
} from "../parts/widgets.js";

const AT_A_TIME = 50;
const AUDITED = "個人情報です。閲覧は記録されます。";

export function peopleView(incident) {
  const load = () =>
    Promise.all([
      get(pathOf(incident, "casualty-matches"), { limit: AT_A_TIME }),
      get(pathOf(incident, "reconciliation")),
    ]);
  return live(
    load,
    ([matches, { register }]) => [summary(incident, register), candidates(incident, matches, register)],
    h("div.stack.narrow"),
  );
}

function summary(incident, { records, people, figures, in_doubt: inDoubt }) {
  const counts = [
    ["記録", `${records}件`],
    ["重複を除いた人数", `${people}人`],
    ...Object.entries(figures).map(([key, count]) => [labelOf(key), `${count}人`]),
  ];
  return card(
    { title: "人的被害の名簿", tools: records > 0 && linkButton("名簿の人数で確定へ", linkTo(incident, "reconcile")) },
    records
      ? h(
          "dl.glance",
          counts.map(([label, count]) => h("div", h("dt", label), h("dd", count))),
        )
      : empty("名簿の記録はまだありません。「表の取込」からも登録できます。"),
    inDoubt > 0 &&
      notice(
        "warn",
        `区分や市町村が記録の間で食い違う人が${inDoubt}人います。`,
        actions(actionButton("確認する", () => determineNext(incident))),
      ),
  );
}

function candidates(incident, matches, register) {
  const row = (match) =>
    h(
      "li",
      { key: match.records.join() },
      h("span.kind", badge(`一致度 ${Math.round(match.score * 100)}`, "info")),
      h("p.what", match.reasons.join("、")),
      actions(actionButton("比べて判断", () => compare(incident, match))),
    );
  return card(
    {
      title: "同一人物かもしれない記録",
      note: "自動では結び付けません。",
      tools: register.records > 0 && actionButton("判断の履歴", () => showDecisions(incident), { class: "plain" }),
    },
    !register.matches_current && notice("info", "新しい記録を照合しています。"),
    matches.items.length ? h("ul.rows", matches.items.map(row)) : empty("未判断の候補はありません。"),
    matches.next && h("p.note", `確からしい順に${AT_A_TIME}組を表示しています（全${register.open_matches}組）。`),
  );
}

const readRecords = async (incident, ids) => (await get(pathOf(incident, "casualties"), { id: ids })).items;

async function sideBySide(records) {
  const { category } = await propertiesOf("CasualtyIn");
  const lines = [
    ["整理番号", (record) => record.reference],
    ["区分", (record) => inWords(category, record.category)],
    ["氏名", (record) => record.name],
    ["フリガナ", (record) => record.kana],
    ["性別", (record) => SEXES[record.sex]],
    ["年齢", (record) => record.age],
    ["生年月日", (record) => record.birth_date],
    ["住所", (record) => record.home],
    ["被災した市町村", (record) => record.municipality && agencyName(record.municipality)],
    ["被災場所", (record) => record.place],
    ["搬送先", (record) => record.taken_to],
    ["原因", (record) => record.cause],
    ["特徴", (record) => record.features],
    ["備考", (record) => record.notes],
  ];
  const rows = lines.map(([label, read], index) => {
    const values = records.map((record) => read(record) ?? null);
    const known = values.filter((value) => value !== null);
    const differs = index > 0 && new Set(known).size > 1;
    const cells = values.map((value) => h("td", { class: differs && "differs" }, value ?? h("span.unknown", "不明")));
    return known.length > 0 && h("tr", h("th", { scope: "row" }, label, differs && h("span.change", " 相違")), cells);
  });
  return [h("p.note", AUDITED), table(["項目", ...records.map(({ agency }) => agencyName(agency))], rows)];
}

async function compare(incident, { records, reasons }) {
  formDialog(
    {
      title: "同一人物かどうかの判断",
      incident,
      label: "判断を記録する",
      submit: (body) => post(pathOf(incident, "casualty-links"), { ...body, records }),
    },
    await sideBySide(await readRecords(incident, records)),
    h("p.note", `候補の理由：${reasons.join("、")}`),
    choices("判断（後で取り消せます）", "/same", [
      [true, "同一人物"],
      [false, "別人"],
    ]),
    field("理由", input("/reason")),
  );
}

async function showDecisions(incident) {
  const path = pathOf(incident, "casualty-links");
  const links = (await get(path, { limit: AT_A_TIME })).items;
  const records = links.length ? await readRecords(incident, [...new Set(links.flatMap((link) => link.records))]) : [];
  const names = new Map(
    records.map((record) => [record.id, `${record.name ?? record.kana ?? "氏名不明"}（${agencyName(record.agency)}）`]),
  );
  const undo = (link) => async () => {
    await remove(`${path}/${link.id}`);
    node.close();
    toast("判断を取り消しました。");
    refresh();
  };
  const row = (link) =>
    h(
      "li",
      badge(link.same ? "同一人物" : "別人"),
      h(
        "div.what",
        link.records.map((id) => names.get(id)).join(" と "),
        h("p.note", [dayAndTime(link.made_at), link.made_by, link.reason].filter(Boolean).join("　")),
      ),
      link.undone_at ? badge("取消済み") : actions(actionButton("取り消す", undo(link))),
    );
  const node = dialog(
    { title: "判断の履歴（新しい順）", incident },
    h("p.note", AUDITED),
    links.length ? h("ul.rows", links.map(row)) : empty("まだありません。"),
  );
}

async function determineNext(incident) {
  const [found] = (await get(pathOf(incident, "people"), { in_doubt: true, limit: 1 })).items;
  if (!found) return toast("確認が必要な人は、もういません。");
  const person = await get(pathOf(incident, "people", found.id));
  await schemaDialog(
    {
      title: "区分と、計上する市町村の判断",
      incident,
      schema: "DeterminationIn",
      names: ["category!", "municipality", "reason!"],
      initial: { category: person.category, municipality: person.municipality ?? undefined },
      path: pathOf(incident, "people", person.id, "determinations"),
    },
    await sideBySide(person.records),
    h("p.note", "住所や搬送先ではなく、被災した場所の市町村に計上します。"),
  );
}
