// The form of one report. What matters most is on its first screen, and every keystroke is kept on the device.

import { drafts, outgoing } from "../lib/device.js";
import { h } from "../lib/dom.js";
import { CHANNELS, STAGES } from "../lib/labels.js";
import { enqueue, flush } from "../lib/outbox.js";
import { agencyName, session } from "../lib/session.js";
import { editableTime, inputTime, now } from "../lib/times.js";
import { fromTyped } from "./figures.js";
import { bodyOf, checkbox, field, form, hidden, input, select, textarea } from "./forms.js";
import { refusalOf } from "./outbox.js";
import { firstFigures, otherFigures, sectionBoxes, showStanding } from "./report-boxes.js";
import { lastReport, readLastReports } from "./report-last.js";
import { photoList } from "./report-photos.js";
import { isMeant, statesNothing } from "./report-questions.js";
import { LISTS, rowList } from "./report-rows.js";
import { sourceBoxes } from "./report-source.js";
import { actionButton, actions, card } from "./widgets.js";

const KEPT_IN_A_CORRECTION = ["corrects", "municipality", "unassigned", "number", "form", "reported_at", "department"];
const ANSWER_PATIENCE = 4_000;

function headBoxes(initial) {
  const time = (name, value, attributes) =>
    input(`/${name}`, { type: "datetime-local", value: value && editableTime(value), ...attributes });
  const text = (name, attributes) => input(`/${name}`, { value: initial[name], ...attributes });
  const channel = initial.channel ?? (session.isPrefecture ? "phone" : "console");
  return h(
    "div.fields.halves",
    field("報告時点（何時現在か）", time("as_of", initial.as_of ?? inputTime(), { required: true })),
    !initial.corrects && field("第何報", text("number", { inputmode: "numeric" })),
    field("即報・確定報の別", select("/stage", Object.entries(STAGES), { value: initial.stage })),
    field("報告者名", text("reporter")),
    field("報告者の電話番号", text("phone", { inputmode: "tel" })),
    field("覚知日時", time("detected_at", initial.detected_at)),
    session.isPrefecture
      ? [field("受けた手段", select("/channel", Object.entries(CHANNELS), { value: channel })), field("受信者名", text("receiver"))]
      : hidden("/channel", channel),
  );
}

const correctionBoxes = (initial) => [
  session.isPrefecture && hidden("/agency", initial.agency),
  KEPT_IN_A_CORRECTION.map((name) => initial[name] !== undefined && hidden(`/${name}`, initial[name])),
  field("訂正の理由", textarea("/reason", { required: true, rows: 2, value: initial.reason })),
];

/** `draft` is {body, photos, numberIsProposed}. `queued` is given the report's id in the outbox. */
export function reportForm(incident, draft, { draftId, queued }) {
  const initial = draft.body;
  const state = { isFresh: draft.isFresh, numberIsProposed: draft.isFresh || draft.numberIsProposed, read: null };
  const photos = photoList(draft.photos);
  const lists = Object.keys(LISTS).map((name) => rowList(name, initial[name], () => offeredRows(name)));
  const title = h("span");

  const node = form(
    {
      label: initial.corrects ? "訂正を送る" : "報告を送る",
      incident,
      submit,
      long: true,
      extra: !initial.corrects && actionButton("前回から変化なし", noChange),
    },
    card(
      {
        title,
        key: "first",
        note: initial.corrects ? "報告の全体を、正しい内容で送り直します。" : "これまでの合計を。空欄は前報のままです。",
      },
      initial.corrects ? correctionBoxes(initial) : h("div.fields", sourceBoxes(incident, initial)),
      firstFigures(initial.figures),
      field("何が起きたか（個人名は書かない）", textarea("/overview/summary", { rows: 2, value: initial.overview?.summary })),
      lists.map((list) => list.node),
      photos.node,
      actions(lists.map((list) => list.adder), photos.adders),
    ),
    card({ title: "被害の内訳" }, otherFigures(incident, initial.figures)),
    card(
      { title: "報告者と、くわしい状況" },
      headBoxes(initial),
      sectionBoxes(incident, initial),
      checkbox("/relay_requested", "基準に該当するか迷うので、消防庁へ報告してほしい", { checked: initial.relay_requested }),
    ),
  );
  const box = (name) => node.elements[`/${name}`];

  /** Whose series this report joins. */
  function source() {
    const { agency = session.me.agency.id, municipality, unassigned = null } = bodyOf(node);
    const isTown = session.agencies.get(agency)?.kind === "municipality";
    return { agency, municipality: municipality ?? (isTown ? agency : null), unassigned };
  }
  const last = () => lastReport(incident, state.read, source());
  const areaName = ({ agency, municipality, unassigned } = source()) =>
    [...new Set([agencyName(agency), unassigned ?? (municipality && agencyName(municipality))])].filter(Boolean).join("・");

  function offeredRows(name) {
    const designated = name === "shelter_sites" && state.read?.agency === source().agency ? state.read.designated : [];
    const asRow = ({ municipality, ...boxes }) => Object.fromEntries(Object.entries(boxes).filter(([, value]) => value));
    return [
      ["報告済み（更新する）", last().rows[name] ?? []],
      ["指定避難所", designated.map(asRow)],
    ];
  }

  /** The prefecture types in other people's reports, whose number and reporter are not the console's to guess. */
  function startFromLast() {
    const { number, reporter, phone, figures } = last();
    const isOwn = !initial.corrects && !session.isPrefecture;
    if (isOwn && state.numberIsProposed && (state.read || number)) box("number").value = (number ?? 0) + 1;
    if (isOwn && draft.isFresh) {
      box("reporter").value ||= reporter ?? session.me.account?.name ?? "";
      box("phone").value ||= phone ?? "";
    }
    if (!initial.corrects) showStanding(node, figures);
    showTitle();
  }
  function showTitle() {
    const { number } = bodyOf(node);
    const which = number ? ` 第${number}報` : "の報告";
    const own = `${areaName()}${which}`;
    title.textContent = initial.corrects ? `${own}の訂正` : session.isPrefecture ? "電話などで受けた報告の入力" : own;
  }
  async function readLast() {
    const { agency } = source();
    if (state.read?.agency !== agency) state.read = await readLastReports(incident, agency).catch(() => null);
    startFromLast();
  }

  const asDraft = () => ({ body: bodyOf(node), photos: photos.ids(), numberIsProposed: state.numberIsProposed, savedAt: now() });

  /** Out of the drafts and into the outbox. A refusal that comes at once is shown beside its box. */
  async function send(step, body) {
    const kept = asDraft();
    const { id: incidentId, name, drill } = incident;
    const id = enqueue({
      incident: { id: incidentId, name, drill },
      step,
      body,
      source: source(),
      area: areaName(),
      photos: kept.photos,
      numberIsProposed: kept.numberIsProposed && !session.isPrefecture,
      draft: kept,
    });
    drafts.remove(draftId);
    node.inert = true;
    await Promise.race([flush(), new Promise((resume) => setTimeout(resume, ANSWER_PATIENCE))]);
    node.inert = false;
    const item = outgoing.get(id);
    if (item?.state !== "refused" || !node.isConnected) return queued(id);
    outgoing.remove(id);
    drafts.set(draftId, kept);
    throw refusalOf(item);
  }

  async function submit() {
    lists.forEach((list) => list.dropBlanks());
    const { figures, ...typed } = bodyOf(node);
    const body = { reported_at: new Date(now()).toISOString(), ...typed, figures: fromTyped(figures) };
    // A correction changes the register only if the report did.
    if (body.casualties || initial.register_people) body.register_people = !initial.corrects || initial.register_people;
    if (await isMeant(incident, body, photos.ids())) await send("reports", body);
  }

  async function noChange() {
    const typed = bodyOf(node);
    const { agency, as_of, stage, channel, reporter } = typed;
    if (!node.reportValidity()) return;
    if (!statesNothing(typed, photos.ids())) throw new Error("数や状況が入力されています。「報告を送る」を押すか、入力を消してください。");
    await send("no-change", { agency, as_of, channel, reporter, stage: stage === "flash" ? undefined : stage });
  }

  node.addEventListener("input", ({ target }) => {
    // The page may have stood open for hours: "now" is when the typing starts.
    if (state.isFresh && target !== box("as_of")) box("as_of").value = inputTime();
    state.isFresh = false;
    if (target === box("number")) state.numberIsProposed = false;
    drafts.set(draftId, asDraft());
    showTitle();
  });
  node.addEventListener("change", ({ target }) => /^\/(agency|municipality|unassigned)$/.test(target.name) && readLast());
  startFromLast();
  readLast();
  return node;
}
