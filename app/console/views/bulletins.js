// The prefecture's bulletins to the FDMA, and whether each has arrived.

import { get, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { BULLETIN_KINDS, BULLETIN_STATE, CHANNELS, DELIVERY_STATUS } from "../lib/labels.js";
import { drawn, refresh } from "../lib/live.js";
import { fileName, pathOf, tasksOf } from "../lib/session.js";
import { clock, dayAndTime } from "../lib/times.js";
import { showCall } from "../parts/calls.js";
import { composeBulletin } from "../parts/drafts.js";
import { field, formDialog, input } from "../parts/forms.js";
import { paged } from "../parts/paged.js";
import { tabOf, taskList } from "../parts/tasks.js";
import {
  actionButton,
  actions,
  button,
  card,
  dialog,
  downloadButton,
  empty,
  fold,
  pairs,
  statusBadge,
} from "../parts/widgets.js";

const PAGE = 20;
const AREAS_NAMED = 5;

export function bulletinsView(incident) {
  const waiting = () => tasksOf(incident).filter((task) => tabOf(task) === "bulletins");
  const load = (cursor) => get(pathOf(incident, "bulletins"), { newest_first: true, limit: PAGE, cursor });
  const history = (bulletins, isFirstPage) =>
    bulletins.length
      ? h(
          "ul.rows",
          bulletins.map((bulletin, index) => bulletinRow(incident, bulletin, isFirstPage && index === 0)),
        )
      : empty("まだ報告していません。即報基準に該当するか、そのおそれがあると、第1報が自動で作られます。");
  return h(
    "div.stack.narrow",
    drawn(() => waiting().length > 0 && card({ title: "いま対応が必要なこと" }, taskList(waiting()))),
    card(
      { title: "消防庁への報告", tools: actionButton("報告を作る", () => composeBulletin(incident)) },
      paged(load, history),
    ),
    incident.kind === "disaster" &&
      card(
        { title: "確定報", tools: actionButton("足りない事項を調べる", () => showFinalCheck(incident)) },
        h("p.note", "住家被害の世帯数と人数、り災世帯数、り災者数、被害額が必要です。"),
      ),
  );
}

function bulletinRow(incident, bulletin, isNewest) {
  const { id, number, kind, state } = bulletin;
  return h(
    "li.bulletin",
    { key: id },
    h(
      "div.what",
      h(
        "p.title",
        h("strong", `第${number}報`, kind !== "flash" && `（${BULLETIN_KINDS[kind]}）`),
        statusBadge(BULLETIN_STATE, state),
        h("span.note", `${dayAndTime(bulletin.issued_at)}　${bulletin.issued_by}`),
      ),
      h("p.typed", bulletin.subject),
      bulletin.remarks && h("p.note.typed", bulletin.remarks),
      h(
        "ul.deliveries",
        bulletin.deliveries.map((delivery) => deliveryRow(incident, delivery)),
      ),
    ),
    actions(
      actionButton("本文", () => showText(incident, id)),
      downloadButton("PDF", `v1/bulletins/${id}/form.pdf`, fileName(incident, `第${number}報.pdf`)),
      isNewest &&
        state === "undelivered" &&
        actionButton("いま再送", () => post(`v1/bulletins/${id}/resend`).then(refresh)),
      !["acknowledged", "replaced"].includes(state) && actionButton("電話・FAX", () => showCall(incident, id)),
    ),
  );
}

function deliveryRow(incident, delivery) {
  const { id, channel, recipient, status, detail, receiver_name: receiver, next_attempt_at: next } = delivery;
  const notes = [
    receiver && `受信者 ${receiver}（${dayAndTime(delivery.received_at)}）`,
    status !== "sent" && !receiver && detail,
    next && delivery.attempts > 0 && `${clock(next)} に再送します`,
  ];
  return h(
    "li",
    { key: id },
    `${CHANNELS[channel]} ${recipient || "（宛先なし）"} `,
    statusBadge(DELIVERY_STATUS, status),
    h("span.note", " ", notes.filter(Boolean).join("　")),
    ["sent", "unknown"].includes(status) &&
      button("受信者を記録", () => recordReceipt(incident, id), { class: "plain small" }),
  );
}

async function showFinalCheck(incident) {
  const { items } = await get(pathOf(incident, "final-report-check"));
  const item = ({ detail, areas }) =>
    h("li", detail, areas.length > AREAS_NAMED && fold("すべての区域", {}, areas.join("、")));
  dialog(
    { title: "確定報に足りない事項", incident },
    items.length ? h("ul", items.map(item)) : empty("足りない事項はありません。"),
  );
}

async function showText(incident, id) {
  const { number, subject, body } = await get(`v1/bulletins/${id}`);
  dialog({ title: `第${number}報`, incident, wide: true }, pairs([["件名", subject]]), h("pre.paper", body));
}

function recordReceipt(incident, deliveryId) {
  formDialog(
    {
      title: "消防庁の受信を記録する",
      incident,
      label: "記録する",
      submit: (body) => post(`v1/deliveries/${deliveryId}/receipt`, body),
    },
    h(
      "div.fields",
      field("消防庁受信者氏名", input("/receiver_name", { required: true, autofocus: true })),
      field("受信日時", input("/received_at", { type: "datetime-local" }), "空欄なら現在"),
    ),
  );
}
