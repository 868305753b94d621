// What has happened, newest first, and the steps by which an incident ends.

import { get } from "../lib/api.js";
import { fill, groupBy, h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { pathOf, session } from "../lib/session.js";
import { clock, dayAndTime, fullDay, inputTime } from "../lib/times.js";
import { checkbox } from "../parts/forms.js";
import { paged } from "../parts/paged.js";
import { showReport } from "../parts/reports.js";
import { schemaDialog } from "../parts/schema.js";
import { actionButton, actions, card, empty, notice } from "../parts/widgets.js";

const PAGE = 100;

export function chronologyView(incident) {
  const entries = h("div");
  const milestonesOnly = checkbox("milestones", "節目だけ", { onchange: show });
  function show() {
    const load = (cursor) =>
      get(pathOf(incident, "chronology"), { cursor, limit: PAGE, reports: !milestonesOnly.control.checked });
    fill(
      entries,
      paged(load, (items) => byDay(incident, items)),
    );
  }
  show();
  return h(
    "div.stack.narrow",
    live(
      () => get(pathOf(incident, "lifecycle")),
      (life) => lifeCard(incident, life),
    ),
    card({ title: "経過", tools: session.canReport && milestonesOnly }, entries),
  );
}

function byDay(incident, items) {
  if (!items.length) return empty("記録はありません。");
  const row = (entry) =>
    h(
      "li",
      { key: entry.id },
      h("time", clock(entry.at)),
      h(
        "div.what",
        h("strong", entry.title),
        `　${entry.agency_name}`,
        h("p.note", entry.detail, entry.as_of && `（${dayAndTime(entry.as_of)} 現在）`),
      ),
      entry.action.startsWith("report.") &&
        actions(actionButton("内容", () => showReport(incident, entry.subject), { class: "plain" })),
    );
  return [...groupBy(items, ({ at }) => fullDay(at))].map(([day, entries]) =>
    h("section", { key: day }, h("h3.day", day), h("ol.rows", entries.map(row))),
  );
}

function lifeCard(incident, life) {
  const step = (title, path, schema, names, initial, ...children) =>
    actionButton(
      title,
      () => schemaDialog({ title, incident, schema, names, initial, path: pathOf(incident, path) }, children),
      { key: path },
    );
  const unfinished =
    life.unfinished.length > 0 &&
    notice(
      "warn",
      h("strong", "済んでいないことがあります"),
      h(
        "ul",
        life.unfinished.map((line) => h("li", line)),
      ),
    );
  const tools = [
    session.canReport &&
      !life.closed_at &&
      step("本部の設置・廃止", "headquarters", "HeadquartersIn", ["kind!", "name", "established_at", "closed_at"], {
        kind: "disaster",
      }),
    session.isPrefecture && [
      !life.response_ended_at &&
        step(
          "応急対策の終了",
          "response-end",
          "ResponseEnd",
          ["at!", "reason"],
          { at: inputTime() },
          h("p", "定時の報告が終わり、確定報告の期限が始まります。"),
        ),
      life.closed_at
        ? step("終結の取消", "reopen", "Reopening", ["reason!", "resume_response"])
        : step("事案の終結", "close", "IncidentClosing", ["reason"], {}, unfinished),
    ],
  ];
  const standing = life.headquarters.filter((each) => !each.closed_at).map((each) => each.agency_name);
  const title = life.closed_at
    ? `終結（${dayAndTime(life.closed_at)}）`
    : life.response_ended_at
      ? `応急対策終了（${dayAndTime(life.response_ended_at)}）`
      : "応急対策中";
  return card(
    { title, key: "life", tools },
    h(
      "p.note",
      standing.length
        ? `本部等を設置している機関：${[...new Set(standing)].join("、")}`
        : "設置中と報告された本部等はありません。",
    ),
  );
}
