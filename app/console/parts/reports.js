// One stored report, and the hub's receipt for one just sent.

import { get, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { CHANNELS, REPORT_STATUS, STAGES } from "../lib/labels.js";
import { agencyName, fileName, linkTo, pathOf } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { asTyped, fullLabel } from "./figures.js";
import { field, formDialog, textarea } from "./forms.js";
import { inWords, propertiesOf } from "./schema.js";
import {
  actions,
  button,
  dialog,
  downloadButton,
  fold,
  linkButton,
  notice,
  pairs,
  statusBadge,
  warnings,
} from "./widgets.js";

export async function reportDetails(incident, id) {
  const path = pathOf(incident, "reports", id);
  const report = await get(path);
  const sections = Object.entries(report.sections);
  const properties = sections.length ? await propertiesOf("ReportIn") : {};
  const figures = Object.entries(report.figures);
  const by = [report.department, report.reporter, report.phone].filter(Boolean).join("　");
  return h(
    "div.stack",
    pairs([
      [
        "報告",
        [
          agencyName(report.agency),
          report.number && ` 第${report.number}報`,
          `（${STAGES[report.stage]}） `,
          statusBadge(REPORT_STATUS, report.status),
        ],
      ],
      ["区域", report.unassigned ?? (report.municipality ? agencyName(report.municipality) : "管内全域")],
      ["報告時点", `${dayAndTime(report.as_of)} 現在`],
      [
        "受信",
        `${dayAndTime(report.received_at)}　${CHANNELS[report.channel]}${report.entered_by === report.agency ? "" : `（${agencyName(report.entered_by)}が代理入力）`}`,
      ],
      ["報告者", by],
      ["受信者", report.receiver],
      ["訂正の理由", report.reason],
      ["取り下げの理由", report.withdrawal_reason],
    ]),
    warnings(report.warnings),
    h(
      "div.folds",
      figures.length > 0 &&
        fold(
          `報告された数（${figures.length}項目）`,
          { open: figures.length <= 8 },
          pairs(figures.map(([key, stated]) => [fullLabel(key), asTyped(stated)])),
        ),
      sections.map(([name, value]) => fold(properties[name].title, {}, inWords(properties[name], value))),
    ),
    actions(
      downloadButton(
        "様式（PDF）",
        `${path}/forms/national.pdf`,
        fileName(incident, `${agencyName(report.agency)}.pdf`),
      ),
      report.status !== "corrected" && linkButton("訂正する", linkTo(incident, "report", { corrects: id })),
      report.status === "standing" &&
        button("取り下げる", ({ target }) => withdraw(incident, path, target.closest("dialog"))),
    ),
  );
}

function withdraw(incident, path, shownIn) {
  formDialog(
    {
      title: "報告を取り下げる",
      incident,
      label: "取り下げる",
      done: "取り下げました。",
      submit: (body) => post(`${path}/withdrawal`, body).then(() => shownIn.close()),
    },
    h("p", "この報告は集計から外れ、その前の報告の数に戻ります。記録には残ります。"),
    field("理由", textarea("/reason", { required: true, autofocus: true })),
  );
}

export async function showReport(incident, id) {
  dialog({ title: "報告の内容", incident }, await reportDetails(incident, id));
}

export function matchList(criteria) {
  const line = (possible) => (match) => h("li", possible && "（おそれ）", match.text, " ", h("small", match.clause));
  return h("ul.clauses", criteria.matched.map(line(false)), criteria.possible.map(line(true)));
}

/** What the reporter must do next. In a drill the FDMA's real numbers are not put before anyone. */
export function advice(incident, { criteria, fdma_contacts: contacts = [] }) {
  const clauses = criteria ? criteria.matched.length + criteria.possible.length : 0;
  return [
    criteria?.advice &&
      notice(
        criteria.direct_report ? "alert" : "info",
        criteria.direct_report && h("strong", "消防庁への直接即報が必要です"),
        h("p", criteria.advice),
      ),
    contacts.length > 0 &&
      (incident.drill
        ? notice("info", "訓練です。消防庁へは連絡しないでください。")
        : pairs(contacts.map(({ label, address }) => [label, h("strong", address)]))),
    clauses > 0 && fold(`該当する基準（${clauses}件）`, {}, matchList(criteria)),
  ];
}
