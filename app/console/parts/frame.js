// What stands round every view: the bar, the drill band, and the heading of an incident or a page.

import { h } from "../lib/dom.js";
import { HAZARDS, KINDS } from "../lib/labels.js";
import { linkTo, session, tasksOf } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { banners } from "./banners.js";
import { tabOf } from "./tasks.js";
import { badge, button, drillBadge, notice } from "./widgets.js";

export const kindOf = (incident) => HAZARDS[incident.hazard] ?? KINDS[incident.kind];

export function pageTitle(incident) {
  const count = session.tasks.length ? `(${session.tasks.length}) ` : "";
  return `${incident?.drill ? "【訓練】" : ""}${count}${incident ? `${incident.name} - ` : ""}${session.me.prefecture.name} 即報ハブ`;
}

export function topBar({ incident, links, lostSince, expired, signOut }) {
  const real = session.tasks.filter((task) => !task.drill).length;
  const practice = session.tasks.length - real;
  return [
    h(
      "nav.bar",
      { "aria-label": "全体" },
      button("本文へ移動", () => document.getElementById("view").focus(), { class: "skip plain" }),
      h("a.brand", { href: "#/" }, `${session.me.prefecture.name} 即報ハブ`),
      h(
        "a",
        { href: "#/" },
        "事案一覧",
        real > 0 && badge(`実災害の要対応 ${real}`, "alert"),
        practice > 0 && badge(`訓練の要対応 ${practice}`, "drill"),
      ),
      links.map(({ name, label }) => h("a", { key: name, href: `#/${name}` }, label)),
      h("span.contact", lostSince ? "× 切断" : expired ? "× 停止中" : "● 自動更新中"),
      h("span.who", `${session.me.agency.name}　${session.me.name}`),
      button("ログアウト", signOut, { class: "plain" }),
    ),
    incident?.drill && h("p.drill-band", { key: "drill" }, "訓練　実際の災害ではありません　訓練"),
    banners({ lostSince, expired }),
  ];
}

/** For a page that belongs to no incident. `siblings` are the pages of its group. */
export function pageHeading(current, siblings) {
  const tab = ({ name, label }) =>
    h("a", { key: name, href: `#/${name}`, "aria-current": name === current.name && "page" }, label);
  return [
    h("div.title", h("h1", current.group ?? current.label)),
    current.group && h("nav.tabs", { "aria-label": `${current.group}の画面` }, siblings.map(tab)),
  ];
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
