// Everything that needs a person, and every open incident.

import { get, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { HAZARDS, KINDS } from "../lib/labels.js";
import { drawn } from "../lib/live.js";
import { linkTo, session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { figureStatus, fullLabel, isUnsettled, markedAmount, unitOf } from "../parts/figures.js";
import { choices, field, formDialog, input, select } from "../parts/forms.js";
import { kindOf } from "../parts/frame.js";
import { taskList } from "../parts/tasks.js";
import { actionButton, badge, button, card, dialog, drillBadge, empty, notice } from "../parts/widgets.js";

export function homeView() {
  return drawn(() => {
    const realFirst = [...session.open].sort((a, b) => a.incident.drill - b.incident.drill);
    const tools = [
      actionButton("過去の事案", showPast, { class: "plain" }),
      session.canReport && button("新しい事案を登録", openNew),
    ];
    return [
      h("h1.unseen", "事案一覧"),
      h(
        "div.columns",
        session.isPrefecture &&
          card({ title: "いま対応が必要なこと" }, taskList(session.tasks, { withIncident: true })),
        card(
          { title: "対応中の事案", tools },
          realFirst.length ? h("ul.rows", realFirst.map(summaryRow)) : empty("対応中の事案はありません。"),
        ),
      ),
    ];
  });
}

const titleLink = (incident) =>
  h(
    "p.title",
    drillBadge(incident),
    h("a", { href: linkTo(incident) }, h("strong", incident.name)),
    h("span.note", kindOf(incident)),
  );

function summaryRow({ incident, as_of: asOf, figures, silent, open_tasks: tasks }) {
  const figure = ([key, total]) =>
    h(
      "div",
      h("dt", fullLabel(key)),
      h("dd", markedAmount(total, unitOf(key)), " ", isUnsettled(total) && figureStatus(total.status)),
    );
  return h(
    "li",
    { key: incident.id },
    h(
      "div.what",
      titleLink(incident),
      h("dl.glance", Object.entries(figures).map(figure)),
      h(
        "p.note",
        asOf ? `${dayAndTime(asOf)} 現在` : "報告はまだありません",
        silent > 0 && `　報告のない市町村 ${silent}`,
      ),
    ),
    tasks > 0 && badge(`要対応 ${tasks}`, "warn"),
  );
}

async function showPast() {
  const { items } = await get("v1/incidents", { open: false });
  const row = (incident) =>
    h("li", h("div.what", titleLink(incident)), h("span.note", dayAndTime(incident.occurred_at ?? incident.opened_at)));
  dialog(
    { title: "終結・統合した事案（新しい順）" },
    items.length ? h("ul.rows", items.map(row)) : empty("ありません。"),
  );
}

function openNew() {
  const hazard = field("災害の種類", select("/hazard", [["", ""], ...Object.entries(HAZARDS)], { required: true }));
  const place = field(
    "発生市町村",
    select("/municipality", [["", ""], ...session.municipalities.map(({ code, name }) => [code, name])]),
  );
  const kind = select("/kind", Object.entries(KINDS), { onchange: fit });
  function fit() {
    hazard.hidden = hazard.control.disabled = kind.value !== "disaster";
    place.hidden = place.control.disabled = kind.value === "disaster";
  }
  fit();
  async function submit(body) {
    location.hash = linkTo(await post("v1/incidents", body), "report");
  }
  formDialog(
    { title: "新しい事案を登録", label: "登録して第1報を入力", done: null, submit },
    session.open.length > 0 && notice("info", "同じ災害の事案が既にあれば、新しく作らずにそこへ報告してください。"),
    choices("実災害・訓練の別（後から変えられません）", "/drill", [
      [false, "実災害"],
      [true, "訓練"],
    ]),
    field("災害名・事故名", input("/name", { required: true })),
    h(
      "div.fields",
      field("種別", kind),
      hazard,
      place,
      field("発生日時", input("/occurred_at", { type: "datetime-local" })),
    ),
  );
}
