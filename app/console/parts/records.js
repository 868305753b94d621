// The register's records, found by name. Nothing is read until somebody asks, since each reading is audited.
import { addRecord, showRecord, takeTip } from "../dialogs/person.js";
import { get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { SEXES } from "../lib/labels.js";
import { agencyName, pathOf, session } from "../lib/session.js";
import { field, form, input } from "./forms.js";
import { inWords, propertiesOf } from "./schema.js";
import { actionButton, actions, badge, card, empty, table } from "./widgets.js";

const AT_A_TIME = 50;

export function recordFinder(incident) {
  const found = h("div.stack", { "aria-live": "polite" });
  let again = () => {};

  async function show(query) {
    again = () => show(query);
    const [{ items, next }, { category }] = await Promise.all([
      query.id?.length === 0 ? { items: [] } : get(pathOf(incident, "casualties"), { ...query, limit: AT_A_TIME }),
      propertiesOf("CasualtyIn"),
    ]);
    const open = ({ id }) => showRecord(incident, id, () => again());
    const row = (each) =>
      h(
        "tr",
        h("th", { scope: "row" }, actionButton(each.name ?? "氏名不明", () => open(each), { class: "plain" }), h("p.note", each.kana)),
        h("td", each.withdrawn ? badge("取り下げ") : inWords(category, each.category)),
        h("td", [SEXES[each.sex], each.age].filter((value) => value ?? false).join("・")),
        h("td", each.home),
        h("td", agencyName(each.agency)),
        h("td", session.isPrefecture && actionButton("情報提供", () => takeTip(incident, each))),
      );
    fill(
      found,
      items.length ? table(["氏名", "区分", "性別・年齢", "住所", "記録した機関", ""], items.map(row)) : empty("該当する記録はありません。"),
      next && actions(actionButton("続きを見る", () => show({ ...query, cursor: next }))),
    );
  }

  async function search({ name }) {
    const ids = name && (await post(pathOf(incident, "casualties/search"), { name })).items.slice(0, AT_A_TIME);
    await show({ id: ids });
  }

  return card(
    {
      title: "名簿を探す",
      note: "個人情報です。閲覧は記録されます。",
      tools: actionButton("1人を登録", () => addRecord(incident, () => again())),
    },
    form({ label: "探す", submit: search }, field("氏名かフリガナ", input("/name", { type: "search" }), "一部でも探せます。空欄なら全員")),
    found,
  );
}
