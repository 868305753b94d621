// What needs a person now, each with the button that deals with it.

import { get, post } from "../lib/api.js";
import { groupBy, h } from "../lib/dom.js";
import { agencyName, fileName, linkTo, openIncident, pathOf } from "../lib/session.js";
import { dayAndTime, inputTime, relative } from "../lib/times.js";
import { showCall } from "./calls.js";
import { previewBulletin } from "./drafts.js";
import { field, formDialog, textarea } from "./forms.js";
import { inWords, propertiesOf, schemaDialog } from "./schema.js";
import {
  actionButton,
  actions,
  badge,
  button,
  downloadButton,
  drillBadge,
  empty,
  fold,
  linkButton,
  notice,
} from "./widgets.js";

export const URGENT = 900;
const PRESSING = 450;
const SHOWN_OF_A_KIND = 2;
const LINES_SHOWN = 2;
const DIALLED = /(\d+(?:-\d+){2,})/;

const call = (label) => (incident, task) =>
  actionButton(label, () => showCall(incident, task.data.bulletin_id), { class: "primary" });
const go = (label, view) => (incident) => linkButton(label, linkTo(incident, view));
const enter = (incident, { data }) =>
  linkButton("報告を入力", linkTo(incident, "report", { agency: data.agency ?? data.municipality ?? "" }));

/** By kind: a short name, the tab that it belongs to, and its button. Other kinds bring their own `label` and `action`. */
const KINDS = {
  fallback: { name: "未達", tab: "bulletins", act: call("電話する") },
  confirm_receipt: { name: "受信確認", tab: "bulletins", act: call("電話で確認") },
  approve_bulletin: {
    name: "承認待ち",
    tab: "bulletins",
    act: (incident) => actionButton("内容を見る", () => previewBulletin(incident), { class: "primary" }),
  },
  reconcile: { name: "不一致", tab: "reconcile", act: go("数を比べる", "reconcile") },
  cross_check: { name: "照合", tab: "reconcile", act: go("数を比べる", "reconcile") },
  casualty_register: { name: "名簿", tab: "people", act: go("名簿を見る", "people") },
  overdue: { name: "期限超過", tab: "obligations", act: enter },
  silent: { name: "連絡なし", tab: "obligations", act: enter },
  town_hall: { name: "庁舎", act: enter },
  help_request: {
    name: "要請",
    // A request that has gone from its report has no kind, and nothing left to act on.
    act: (incident, task) => task.data.kind && actionButton("対応を記録", () => handleRequest(incident, task)),
  },
  relief_act: {
    name: "救助法",
    act: (incident, task) => actionButton("適用を記録", () => applyReliefAct(incident, task)),
  },
  school_check: { name: "学校" },
  routed_report: { name: "部局報告" },
  jma_review: {
    name: "気象庁",
    act: (incident, task) => task.data.cancellation && button("取り下げる", () => withdrawTelegrams(incident, task)),
  },
  jma_feed: { name: "気象庁" },
};

export const tabOf = (task) => KINDS[task.kind]?.tab ?? task.action?.view;

const nameOf = (task) => task.label ?? KINDS[task.kind]?.name ?? "要確認";

function buttonFor(incident, task) {
  if (!task.action) return task.incident_id && KINDS[task.kind]?.act?.(incident, task);
  const { label, view = "", query, dialog } = task.action;
  if (!dialog) return linkButton(label, task.incident_id ? linkTo(incident, view, query) : `#/${view}`);
  const open = async () => (await import(`../dialogs/${dialog}.js`)).openDialog(task.incident_id && incident, task);
  return actionButton(label, open, task.priority >= URGENT ? { class: "primary" } : {});
}

async function handleRequest(incident, task) {
  const path = pathOf(incident, "requests", task.data.request_id);
  const { version, kind, details, history } = await get(path);
  const { ref, ...asked } = details;
  const [report, action] = [await propertiesOf("ReportIn"), await propertiesOf("RequestActionIn")];
  const step = ({ at, status, note, recorded_by: by }) =>
    h("li", h("time", dayAndTime(at)), h("div.what.typed", inWords(action.status, status), `（${by}）`, note));
  const extra =
    kind !== "support" && downloadButton("要請書（PDF）", `${path}/form.pdf`, fileName(incident, "要請.pdf"));
  await schemaDialog(
    {
      title: task.title,
      incident,
      schema: "RequestActionIn",
      names: ["status!", "at", "note", ...(kind === "helicopter" ? ["flight"] : [])],
      fixed: { version },
      path: `${path}/actions`,
      extra,
    },
    fold("要請の内容", { open: true }, inWords(report[`${kind}_requests`], [asked])),
    history.length > 0 && fold("これまでの対応", { open: true }, h("ul.rows", history.map(step))),
    kind === "dispatch" &&
      notice("warn", "「要請済み」にすると、知事による自衛隊の派遣要請として記録され、消防庁へも報告されます。"),
  );
}

function applyReliefAct(incident, { data, detail }) {
  return schemaDialog(
    {
      title: `${agencyName(data.municipality)}への災害救助法の適用`,
      incident,
      schema: "ReliefActDecision",
      names: ["applied_at!", "clause"],
      initial: { applied_at: inputTime(), clause: data.clause ?? undefined },
      fixed: { municipalities: [data.municipality] },
      path: pathOf(incident, "relief-act"),
    },
    h("p.typed", detail),
  );
}

function withdrawTelegrams(incident, task) {
  formDialog(
    {
      title: "取り消された電文の内容を取り下げる",
      incident,
      label: "取り下げる",
      submit: (body) => post(pathOf(incident, "jma-withdrawal"), body),
    },
    h("p.typed", task.detail),
    field("理由", textarea("/reason", { required: true, autofocus: true })),
  );
}

function closeTask(incident, task) {
  formDialog(
    {
      title: "対応済みにする",
      incident,
      label: "対応済みにする",
      submit: (body) => post(`v1/tasks/${task.id}/close`, body),
    },
    h("p", task.title),
    field("対応の記録", textarea("/note", { autofocus: true })),
  );
}

/** The first lines, with the rest a click away. A number to dial stands out and is never broken across lines. */
function detailOf({ detail }) {
  const lines = detail.split("\n");
  const paragraph = (some) =>
    h(
      "p.note.typed",
      some
        .join("\n")
        .split(DIALLED)
        .map((part, index) => (index % 2 ? h("b.number", part) : part)),
    );
  if (lines.length <= LINES_SHOWN + 1) return paragraph(lines);
  return [
    paragraph(lines.slice(0, LINES_SHOWN)),
    h("details.rest", h("summary", "くわしく"), paragraph(lines.slice(LINES_SHOWN))),
  ];
}

function taskRow(task, withIncident) {
  const incident = openIncident(task.incident_id) ?? { id: task.incident_id, drill: task.drill, name: "終結した事案" };
  const tone = task.priority >= URGENT ? "alert" : task.priority >= PRESSING ? "warn" : "quiet";
  const origin = withIncident &&
    task.incident_id && [drillBadge(incident), " ", h("a", { href: linkTo(incident) }, incident.name)];
  return h(
    "li.task",
    { key: task.id },
    h("span.kind", badge(nameOf(task), tone), h("small", relative(task.opened_at))),
    h("div.what", h("strong", task.title), origin && h("p.note", origin), detailOf(task)),
    actions(
      task.closable && button("済みにする", () => closeTask(incident, task), { class: "plain" }),
      buttonFor(incident, task),
    ),
  );
}

/** Forty silent towns must not bury the one bulletin that has not arrived, so each kind folds after a few. */
export function taskList(tasks, { withIncident = false } = {}) {
  if (!tasks.length) return empty("いま対応が必要なことはありません。");
  const rows = (some) => some.map((task) => taskRow(task, withIncident));
  return h(
    "ul.rows",
    [...groupBy(tasks, (task) => `${task.drill} ${task.kind}`)].map(([key, alike]) => {
      const shown = alike[0].priority >= URGENT || alike.length <= SHOWN_OF_A_KIND + 1 ? alike.length : SHOWN_OF_A_KIND;
      const rest = alike.slice(shown);
      return [
        rows(alike.slice(0, shown)),
        rest.length > 0 &&
          h(
            "li.more",
            { key },
            h("details", h("summary", `${nameOf(rest[0])}：ほか${rest.length}件`), h("ul.rows", rows(rest))),
          ),
      ];
    }),
  );
}
