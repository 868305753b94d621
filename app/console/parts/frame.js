// What stands round every view: the bar, the drill band, the loss-of-hub notice, and an incident's heading.

import { h } from "../lib/dom.js";
import { HAZARDS, KINDS } from "../lib/labels.js";
import { linkTo, session, tasksOf } from "../lib/session.js";
import { clock, dayAndTime } from "../lib/times.js";
import { tabOf } from "./tasks.js";
import { badge, button, drillBadge, notice } from "./widgets.js";

export const kindOf = (incident) => HAZARDS[incident.hazard] ?? KINDS[incident.kind];

export function pageTitle(incident) {
  const count = session.tasks.length ? `(${session.tasks.length}) ` : "";
  return `${incident?.drill ? "【訓練】" : ""}${count}${incident ? `${incident.name} - ` : ""}${session.me.prefecture.name} 即報ハブ`;
}

export function topBar({ incident, lostSince, signOut }) {
  const real = session.tasks.filter((task) => !task.drill).length;
  const practice = session.tasks.length - real;
  return [
    h(
      "header.bar",
      button("本文へ移動", () => document.getElementById("view").focus(), { class: "skip plain" }),
      h("a.brand", { href: "#/" }, `${session.me.prefecture.name} 即報ハブ`),
      h(
        "a",
        { href: "#/" },
        "事案一覧",
        real > 0 && badge(`実災害の要対応 ${real}`, "alert"),
        practice > 0 && badge(`訓練の要対応 ${practice}`, "drill"),
      ),
      h("span.contact", lostSince ? "× 切断" : "● 自動更新中"),
      h("span.who", `${session.me.agency.name}　${session.me.name}`),
      button("ログアウト", signOut, { class: "plain" }),
    ),
    incident?.drill && h("p.drill-band", { key: "drill" }, "訓練　実際の災害ではありません　訓練"),
    lostSince && lostNotice(lostSince),
  ];
}

function lostNotice(since) {
  const phones = session.fdma.route.filter((step) => step.channel === "phone");
  return h(
    "div.lost",
    { key: "lost", role: "alert" },
    h(
      "p",
      h("strong", "ハブに接続できません"),
      `画面は ${clock(since)} 時点のままです。つながりしだい自動で更新します。`,
    ),
    phones.length > 0 &&
      h(
        "ul",
        h("li", `実災害で急ぐとき（${clock(session.fdma.at)} 時点の番号）`),
        phones.map(({ label, address }) => h("li", `${label} `, h("b", address))),
      ),
  );
}

export function heading(incident, tabs, current) {
  const tasks = tasksOf(incident);
  const tab = ({ name, label }) => {
    const count = tasks.filter((task) => tabOf(task) === name).length;
    return h(
      "a",
      { key: name, href: linkTo(incident, name), "aria-current": name === current && "page" },
      label,
      count > 0 && badge([h("span.unseen", "要対応"), count], "warn"),
    );
  };
  const phase = incident.closed_at ? "終結" : incident.response_ended_at && "応急対策終了";
  return [
    h(
      "div.title",
      drillBadge(incident),
      h("h1", incident.name),
      phase && badge(phase),
      h(
        "span.note",
        [kindOf(incident), incident.occurred_at && `${dayAndTime(incident.occurred_at)} 発生`]
          .filter(Boolean)
          .join("　"),
      ),
    ),
    incident.joined_into &&
      notice(
        "warn",
        h(
          "p",
          "この事案は別の事案に統合されています。",
          h("a", { href: linkTo({ id: incident.joined_into }) }, "統合先を開く"),
        ),
      ),
    h("nav.tabs", { "aria-label": "この事案の画面" }, tabs.map(tab)),
  ];
}
