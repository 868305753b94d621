// The outbox as a person sees it: a band on every page, and each report's own card, which becomes its receipt.

import { drafts, outgoing, outlastsTab, photoFiles } from "../lib/device.js";
import { h } from "../lib/dom.js";
import { drawn, redraw } from "../lib/live.js";
import { flush, keepSending, outboxItems } from "../lib/outbox.js";
import { linkTo, session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { registerWorker } from "../lib/trust.js";
import { asTyped, fullLabel } from "./figures.js";
import { readLastReports } from "./report-last.js";
import { advice } from "./reports.js";
import { propertiesOf } from "./schema.js";
import { actionButton, actions, badge, button, card, dialog, drillBadge, notice, pairs, warnings } from "./widgets.js";

const BEFORE_READYING = 4_000;
const INCIDENTS_READIED = 5;
const STATES = { waiting: ["未送信", "warn"], refused: ["受付されず", "alert"], sent: ["受付済み", "good"] };
const NUMBER_TAKEN =
  "この報告は、別の内容で受付済みです。続報なら番号を進めてください。訂正なら「経過」で最新の版を開き、「訂正する」を押してください。";

/** Reports whose own card is on the page, and so need no line in the band. */
const onPage = new Map();

/** The hub's own words for a conflict name fields of the API. */
export const refusalOf = ({ problem }) =>
  Object.assign(
    new Error(problem.code === "report_conflict" ? NUMBER_TAKEN : problem.message),
    { errors: problem.code === "report_conflict" ? [] : problem.errors },
  );

const titleOf = ({ area, step, body }) =>
  [area, step === "no-change" ? "変化なし" : body.number && `第${body.number}報`].filter(Boolean).join(" ");

function contents(item) {
  const { body } = item;
  return pairs([
    ["報告", h("strong", titleOf(item))],
    ["報告時点", `${dayAndTime(body.as_of.includes("+") ? body.as_of : `${body.as_of}+09:00`)} 現在`],
    ...Object.entries(body.figures ?? {}).map(([key, typed]) => [fullLabel(key), h("strong", asTyped(typed))]),
  ]);
}

const photosLine = ({ photos, photoProblem }) => [
  photos.length > 0 && h("p.note", `写真${photos.length}枚は、あとから自動で送ります。`),
  photoProblem && notice("warn", `送れなかった写真があります。${photoProblem}`),
];

function waiting(item) {
  return [
    notice(
      "warn",
      h("strong", item.delayed ? "まだ届いていません。" : "送信しています…"),
      h("p", "つながりしだい自動で送ります。二重には登録されません。"),
      h("p", outlastsTab() ? "画面を閉じても残り、次に開いたときに送ります。" : "届くまで、この画面を閉じないでください。"),
      item.delayed && h("p", "急ぐときは、電話でも伝えてください。"),
    ),
    contents(item),
    photosLine(item),
    actions(actionButton("いま送ってみる", flush)),
  ];
}

function refused(item) {
  const { message, errors } = refusalOf(item);
  const mend = () => {
    outgoing.remove(item.id);
    drafts.set(`mending ${item.id}`, item.draft);
    location.hash = linkTo(item.incident, "report", { mending: item.id, corrects: item.body.corrects });
  };
  return [
    notice("alert", h("strong", `受け付けられていません。${message}`), errors.map(({ detail }) => h("p", detail))),
    contents(item),
    actions(
      button("直して送る", mend, { class: "primary" }),
      button("この報告を捨てる", () => discard(item)),
    ),
  ];
}

function received(item) {
  const { receipt } = item;
  return [
    notice("good", h("strong", "報告を受け付けました。")),
    contents(item),
    photosLine(item),
    warnings(receipt.warnings),
    advice(item.incident, receipt),
  ];
}

function discard({ id, photos }) {
  outgoing.remove(id);
  photos.forEach(photoFiles.remove);
  redraw();
}

/** It follows the report from waiting to its receipt. A receipt that has been shown leaves the outbox. */
export function outboxCard(id) {
  let item = outgoing.get(id);
  const node = drawn(() => {
    item = outgoing.get(id) ?? (item?.state === "sent" ? item : null);
    if (!item) return notice("info", "この報告は、送信箱にありません。");
    if (item.state === "sent" && !item.photos.length) outgoing.remove(id);
    const title = item.state === "sent" ? "受領通知" : "送信箱";
    return card({ title, key: "item" }, { waiting, refused, sent: received }[item.state](item));
  }, h("div.stack", { tabindex: -1, "aria-live": "polite" }));
  onPage.set(id, node);
  return node;
}

function band() {
  const line = (item) =>
    h(
      "li",
      { key: item.id },
      badge(...STATES[item.state]),
      h(
        "div.what",
        drillBadge(item.incident),
        ` ${titleOf(item)}（${item.incident.name}、${dayAndTime(item.typedAt)} 入力）`,
        item.state === "sent" && item.photos.length > 0 && `写真${item.photos.length}枚が未送信`,
        item.receipt?.criteria?.direct_report && h("strong", "消防庁への直接即報が必要です"),
      ),
      button(item.state === "sent" ? "受領通知を見る" : "開く", () =>
        dialog({ title: titleOf(item), incident: item.incident }, outboxCard(item.id)),
      ),
    );
  const isNews = (item) => item.state !== "waiting" || item.delayed;
  const items = outboxItems().filter((item) => isNews(item) && !onPage.get(item.id)?.isConnected);
  return items.length > 0 && h("section.outbox", { "aria-label": "送信箱" }, h("h2", "送信箱"), h("ul.rows", items.map(line)));
}

/** Reads what the form would need, while there is still a line. */
async function readyForm() {
  await registerWorker();
  await propertiesOf("ReportIn");
  if (session.isPrefecture) return;
  for (const { incident } of session.open.slice(0, INCIDENTS_READIED)) await readLastReports(incident);
}

export function startOutbox() {
  document.getElementById("view").before(drawn(band, h("div")));
  for (const event of ["hashchange", "close"]) addEventListener(event, () => setTimeout(redraw), { capture: true });
  keepSending();
  setTimeout(() => readyForm().catch(() => {}), BEFORE_READYING);
}
