// Who owes a report, and by when.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { OBLIGATION_STATUS } from "../lib/labels.js";
import { live } from "../lib/live.js";
import { linkTo, pathOf, session } from "../lib/session.js";
import { dayAndTime, inputTime, relative } from "../lib/times.js";
import { schemaDialog } from "../parts/schema.js";
import { actionButton, actions, badge, card, empty, linkButton, statusBadge, table } from "../parts/widgets.js";

const COUNTS = {
  expected: "求めている報告",
  received: "受領済み",
  on_time: "うち期限内",
  pending: "報告待ち",
  overdue: "期限超過",
};

export function obligationsView(incident) {
  return live(
    () => get(pathOf(incident, "obligations")),
    ({ items, counts }) =>
      card(
        {
          title: "報告期限",
          note: "急ぐ順、被害の大きい順です。",
          tools: session.isPrefecture && actionButton("一斉照会をする", () => callRound(incident)),
        },
        h(
          "dl.glance",
          Object.entries(COUNTS).map(([name, label]) =>
            h("div", h("dt", label), h("dd", counts[name], h("small", "件"))),
          ),
        ),
        items.length
          ? table(
              ["機関", "状態", "報告と期限", "最後の報告", h("span.unseen", "操作")],
              items.map((owed) => row(incident, owed)),
            )
          : empty("報告を求めている機関はありません。"),
      ),
    h("div.stack.narrow"),
  );
}

function row(incident, owed) {
  const open = ["overdue", "pending"].includes(owed.status);
  return h(
    "tr",
    { key: owed.agency },
    h("th", { scope: "row" }, owed.agency_name),
    h(
      "td",
      statusBadge(OBLIGATION_STATUS, owed.status),
      " ",
      owed.silent && badge("連絡なし", "alert"),
      " ",
      owed.direct_report && badge("直接即報", "info"),
    ),
    h(
      "td",
      owed.label,
      owed.due_at && `　${dayAndTime(owed.due_at)}`,
      open && owed.due_at && `（${relative(owed.due_at)}）`,
      h("p.note.brief", owed.reasons[0]),
    ),
    h("td", owed.last_report_at ? dayAndTime(owed.last_report_at) : h("span.unknown", "報告なし")),
    h(
      "td.end",
      actions(
        session.isPrefecture && open && actionButton("不要にする", () => excuse(incident, owed), { class: "plain" }),
        session.canReport && linkButton("入力", linkTo(incident, "report", { agency: owed.agency })),
      ),
    ),
  );
}

function callRound(incident) {
  return schemaDialog(
    {
      title: "一斉照会",
      incident,
      label: "照会する",
      schema: "RoundIn",
      names: ["as_of!", "due_at!", "stage", "channel", "note"],
      initial: { as_of: inputTime(), stage: "flash", channel: "api" },
      path: pathOf(incident, "rounds"),
    },
    h("p", "すべての市町村に、時点と期限を決めて報告を求めます。"),
  );
}

function excuse(incident, { agency, agency_name: name }) {
  return schemaDialog({
    title: `${name}の報告を不要にする`,
    incident,
    schema: "ExemptionIn",
    names: ["reason!"],
    fixed: { agencies: [agency] },
    path: pathOf(incident, "exemptions"),
  });
}
