// One record of the register: what it says, what callers have said, and the ways to add to either.
import { all, get, patchJson, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { agencyName, pathOf, session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { checkbox } from "../parts/forms.js";
import { inWords, propertiesOf, schemaDialog } from "../parts/schema.js";
import { actionButton, actions, dialog, notice, pairs } from "../parts/widgets.js";

const BOXES = ["category!", "municipality", "name", "kana", "sex", "age", "birth_date", "home", "place", "confirmed", "notes"];
const NAMES = BOXES.map((each) => each.replace("!", ""));

export const addRecord = (incident, done) =>
  schemaDialog({
    title: "名簿に登録する",
    incident,
    label: "登録する",
    schema: "CasualtyIn",
    names: BOXES,
    submit: (body) => post(pathOf(incident, "casualties"), body).finally(done),
  });

/** Only what was changed is sent, and an emptied box as null. */
function changeRecord(incident, record, done) {
  function submit(body) {
    const differs = (name) => String(body[name] ?? "") !== String(record[name] ?? "");
    const changes = Object.fromEntries(NAMES.filter(differs).map((name) => [name, body[name] ?? null]));
    const wanted = { ...changes, withdrawn: body.withdrawn ?? false, reason: body.reason };
    return patchJson(pathOf(incident, "casualties", record.id), wanted).finally(done);
  }
  const options = { title: "記録を変更する", incident, label: "保存する", schema: "CasualtyChange", submit };
  return schemaDialog(
    { ...options, names: [...BOXES, "reason"], initial: { ...record, reason: undefined } },
    checkbox("/withdrawn", "この記録を取り下げる（誤りや重複）", { checked: record.withdrawn }),
  );
}

export const takeTip = (incident, record) =>
  schemaDialog(
    {
      title: `${record.name ?? "氏名不明の人"}について寄せられた情報`,
      incident,
      schema: "TipIn",
      names: ["said!", "caller"],
      path: pathOf(incident, "casualties", record.id, "tips"),
    },
    h("p.note", "名簿は変わりません。確かめるための要対応が開きます。"),
  );

export async function showRecord(incident, id, changed) {
  const path = pathOf(incident, "casualties", id);
  const [record, tips, boxes] = await Promise.all([
    get(path),
    session.isPrefecture ? all(`${path}/tips`) : [],
    propertiesOf("CasualtyIn"),
  ]);
  const worded = (name) => (name === "municipality" ? agencyName(record[name]) : inWords(boxes[name], record[name]));
  const then = (next) => () => {
    node.close();
    return next();
  };
  const tip = ({ said, caller, taken_at: at, taken_by: by }) =>
    notice("warn", h("p.typed", said), h("p.note.typed", [caller, `${dayAndTime(at)} ${by} 受付`].filter(Boolean).join("　")));
  const node = dialog(
    { title: record.name ?? "氏名不明", incident },
    h("p.note", `${agencyName(record.agency)}の記録${record.withdrawn ? "（取り下げ済み）" : ""}。個人情報の閲覧は記録されます。`),
    tips.map(tip),
    pairs(NAMES.filter((name) => record[name] !== null).map((name) => [boxes[name].title, worded(name)])),
    actions(
      actionButton("記録を変更", then(() => changeRecord(incident, record, changed))),
      session.isPrefecture && actionButton("情報提供を記録", then(() => takeTip(incident, record))),
    ),
  );
}

export const openDialog = (incident, task) => showRecord(incident, task.data.casualty_id);
