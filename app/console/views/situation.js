// One incident as it stands: who is silent, the headline figures, what needs a person, and the detail below.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { OBLIGATION_STATUS } from "../lib/labels.js";
import { drawn, live } from "../lib/live.js";
import { linkTo, pathOf, session, tasksOf } from "../lib/session.js";
import { dayAndTime, relative } from "../lib/times.js";
import { matchList } from "../parts/reports.js";
import { standing } from "../parts/standing.js";
import { taskList } from "../parts/tasks.js";
import { actionButton, actions, badge, card, empty, fold, linkButton, notice, statusBadge } from "../parts/widgets.js";

const SILENT_NAMED = 12;

export function situationView(incident) {
  const { tiles, trend, table } = standing(incident);
  const read = (step) => () => get(pathOf(incident, step));
  return [
    session.isPrefecture && incident.kind === "disaster" && live(read("silent-municipalities"), (silent) => silentTowns(incident, silent)),
    session.publicRelease &&
      session.canReport &&
      session.me.agency.kind === "municipality" &&
      live(read("name-lists/progress"), ({ waiting }) => waiting > 0 && awaitedClearances(incident, waiting)),
    tiles,
    h(
      "div.columns",
      session.isPrefecture && drawn(() => card({ title: "いま対応が必要なこと" }, taskList(tasksOf(incident)))),
      !session.isPrefecture && session.canReport && live(read("obligations"), (owed) => ownDuties(incident, owed)),
      h("div.stack", trend(), live(read("criteria"), criteriaCard)),
    ),
    table(),
    session.isPrefecture &&
      actions(
        actionButton("事案を変更", () => openDialog("change-incident", incident)),
        actionButton("統合・分離", () => openDialog("join-incident", incident)),
      ),
  ];
}

const awaitedClearances = (incident, count) =>
  notice(
    "warn",
    `安否不明の住民${count}人について、氏名を公表できるかの回答を都道府県が待っています。`,
    actions(linkButton("確認する", linkTo(incident, "names"), { class: "primary" })),
  );

const openDialog = async (name, incident) => (await import(`../dialogs/${name}.js`)).openDialog(incident);

function silentTowns(incident, { items }) {
  const town = ({ code, name, intensity, phone }) =>
    h(
      "li",
      { key: code },
      h("a", { href: linkTo(incident, "report", { agency: code }), title: "聞き取った報告を入力する" }, h("b", name)),
      intensity && badge(intensity, /[5-7]|未入電/.test(intensity) ? "alert" : "quiet"),
      phone && h("a.number", { href: `tel:${phone.replace(/[^\d+]/g, "")}` }, phone),
    );
  const [named, rest] = [items.slice(0, SILENT_NAMED), items.slice(SILENT_NAMED)];
  const unlisted = named.some(({ phone }) => !phone) && "電話番号のない市町村は、管理者が「機関」で登録できます。";
  return (
    items.length > 0 &&
    h(
      "section.card.silent-towns",
      h("header", h("h2", `報告のない市町村（${items.length}）`), h("p.note", "被害がないとは限りません。", unlisted)),
      h("ul", named.map(town)),
      rest.length > 0 && h("details.rest", h("summary", `ほか${rest.length}市町村`), h("ul", rest.map(town))),
    )
  );
}

function criteriaCard(criteria) {
  const count = criteria.matched.length + criteria.possible.length;
  const direct = criteria.municipalities.filter((each) => each.direct_report).map(({ name }) => name);
  const verdict = criteria.report_to_fdma
    ? "消防庁への報告の基準に該当しています。"
    : count
      ? "基準に該当するおそれがあるか、都道府県の基準に該当しています。"
      : "いまのところ、該当する基準はありません。";
  return card(
    { title: "即報基準" },
    h("p", verdict, direct.length > 0 && `直接即報の対象：${direct.join("、")}`),
    count > 0 && fold(`該当する基準（${count}件）`, {}, matchList(criteria)),
  );
}

function ownDuties(incident, { items }) {
  const row = (owed) =>
    h(
      "li",
      statusBadge(OBLIGATION_STATUS, owed.status),
      h(
        "div.what",
        h("strong", owed.label),
        owed.due_at && `　期限 ${dayAndTime(owed.due_at)}（${relative(owed.due_at)}）`,
        owed.direct_report && h("p", "第1報は消防庁へも直接報告します。"),
        owed.continued_direct_report && h("p", "消防庁から、続報も直接報告するよう求められています。"),
      ),
    );
  return card(
    { title: `${session.me.agency.name}の報告` },
    items.length ? h("ul.rows", items.map(row)) : empty("いま求められている報告はありません。"),
    actions(linkButton("報告を入力する", linkTo(incident, "report"), { class: "primary" })),
  );
}
