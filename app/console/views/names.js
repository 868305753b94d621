// Publishing the names of the unaccounted for: a town clears its residents, and the prefecture publishes in stages.
import { all, get, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { SEXES } from "../lib/labels.js";
import { live } from "../lib/live.js";
import { agencyName, fileName, pathOf, session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { checkbox, choices, field, form, formDialog, input } from "../parts/forms.js";
import { recordFinder } from "../parts/records.js";
import { actionButton, actions, card, dialog, downloadButton, empty, linkButton, notice, statusBadge, table } from "../parts/widgets.js";

const STATES = {
  waiting: ["確認待ち", "warn"],
  awaits_consent: ["家族の同意待ち", "warn"],
  restricted: ["公表しない", "alert"],
  cleared: ["公表できる", "good"],
};
const TITLES = { name: "氏名", kana: "フリガナ", address: "住所", age: "年齢", sex: "性別" };

export function namesView(incident) {
  const mayClear = session.publicRelease && (session.isPrefecture || session.me.agency.kind === "municipality");
  return h(
    "div.stack",
    mayClear &&
      live(
        () => get(pathOf(incident, "name-lists/progress")),
        (progress) => progressCard(incident, progress),
      ),
    recordFinder(incident),
    mayClear && session.isPrefecture && publishing(incident),
  );
}

function progressCard(incident, progress) {
  const counts = [
    ["発災から", `${Math.floor(progress.hours_since_onset)}時間`],
    ["確認待ち", `${progress.waiting}人`],
    ["未公表", `${progress.cleared}人`],
    ["公表中", `${progress.listed}人`],
    ["所在判明", `${progress.found}人`],
  ];
  const tools = actionButton("公表の可否を回答する", () => clear(incident, progress), { class: progress.waiting > 0 && "primary" });
  return card(
    { title: "安否不明者の氏名の公表", note: "住所地の市町村が確認した人だけを公表します。", tools },
    h(
      "dl.glance",
      counts.map(([label, count]) => h("div", h("dt", label), h("dd", count))),
    ),
  );
}

/** Nobody is ticked to begin with: each tick says that this person has been looked up. */
async function clear(incident, { needs_family_consent: needsConsent }) {
  const residents = await all(pathOf(incident, "clearances"));
  const options = { title: "氏名を公表できるか回答する", incident, wide: true };
  if (!residents.length) return dialog(options, empty("確認する人はいません。"));
  const row = ({ id, name, kana, birth_date: born, home, home_municipality: town, state }) =>
    h(
      "li",
      checkbox("/records/-", name ?? kana, { value: id }),
      h("div.what", [kana, born && `${born} 生`, home ?? (town ? agencyName(town) : "住所不明")].filter(Boolean).join("　")),
      statusBadge(STATES, state),
    );
  function submit(body) {
    if (!body.records) throw new Error("回答する人を選んでください。");
    return post(pathOf(incident, "clearances"), body);
  }
  formDialog(
    { ...options, label: "回答する", submit },
    h("p", "住民基本台帳の閲覧制限と、DV・ストーカー・虐待のおそれを確かめた人を選んでください。理由は記録しません。"),
    h("ul.rows", residents.map(row)),
    choices("選んだ人は", "/restricted", [
      [false, "制限もおそれもなく、公表できる"],
      [true, "公表できない"],
    ]),
    needsConsent && checkbox("/family_consents", "家族が同意している"),
  );
}

const peopleTable = ({ fields, people }) =>
  table(
    fields.map((name) => TITLES[name]),
    people.map((person) =>
      h(
        "tr",
        fields.map((name) => h("td", name === "sex" ? SEXES[person.sex] : person[name])),
      ),
    ),
  );

function publishing(incident) {
  const path = pathOf(incident, "name-lists");
  async function preview(body) {
    const shown = await post(`${path}/preview`, body);
    if (!shown.people.length) throw new Error("公表できる人がいません。住所地の市町村の確認が必要です。");
    formDialog(
      {
        title: `第${shown.number}報の内容（まだ公表していません）`,
        incident,
        wide: true,
        label: `${shown.people.length}人の氏名を公表する`,
        done: incident.drill ? "記録しました。訓練のため、外部には出ません。" : "公表しました。",
        submit: () => post(path, { ...body, digest: shown.digest }),
      },
      notice("warn", `連絡先：${shown.contact}。報道された氏名は、取り戻せません。`),
      peopleTable(shown),
    );
  }
  async function history() {
    const lists = await all(path);
    const save = ({ id, number }, extension, label) =>
      downloadButton(label, `${path}/${id}.${extension}`, fileName(incident, `安否不明者_第${number}報.${extension}`));
    const line = (each) =>
      h(
        "li",
        h("div.what", `第${each.number}報　${dayAndTime(each.published_at)}　いま載っている人 ${each.people.length}人`),
        actions(save(each, "pdf", "PDF"), save(each, "xlsx", "Excel")),
      );
    dialog({ title: "公表した一覧", incident }, lists.length ? h("ul.rows", lists.map(line)) : empty("まだ公表していません。"));
  }
  const tools = [
    actionButton("公表した一覧", history),
    !incident.drill && linkButton("公開ページ", "v1/public/name-lists.html", { target: "_blank" }),
  ];
  return card(
    { title: "公表する", note: "所在が分かった人や、公表できないとされた人は、すぐに自動で消えます。", tools },
    form({ label: "内容を確認する", submit: preview }, field("情報を寄せる電話番号", input("/contact", { required: true }))),
  );
}
