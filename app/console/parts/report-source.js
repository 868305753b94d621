// Whose report it is, and on which area. Only what the hub would accept is offered.

import { fill, groupBy, h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { field, input, select } from "./forms.js";

const GROUPS = { municipality: "市町村", fire_hq: "消防本部", police: "警察", prefecture: "都道府県" };

export function agencySelect(name, blank, { value, ...attributes }) {
  const groups = groupBy(session.agencies.values(), ({ kind }) => GROUPS[kind] ?? "その他の機関");
  const options = (agencies) =>
    agencies
      .filter(({ id }) => id !== "jma")
      .map(({ id, name }) => h("option", { value: id, selected: id === value }, name));
  const labels = [...Object.values(GROUPS), "その他の機関"].filter((label) => groups.has(label));
  return h(
    "select",
    { name, ...attributes },
    h("option", { value: "" }, blank),
    labels.map((label) => h("optgroup", { label }, options(groups.get(label)))),
  );
}

export function sourceBoxes(incident, initial) {
  const area = h("div.contents");
  const source =
    session.isPrefecture &&
    agencySelect("/agency", "選んでください", { required: true, value: initial.agency, onchange: showArea });

  function showArea() {
    const agency = source ? session.agencies.get(source.value) : session.me.agency;
    if (!agency || agency.kind === "municipality") return fill(area);
    const anywhere = !agency.municipalities.length || agency.id === incident.lead_agency;
    const covered = session.municipalities.filter(({ code }) => anywhere || agency.municipalities.includes(code));
    const place = select("/municipality", [["", "管内全域"], ...covered.map(({ code, name }) => [code, name])], {
      value: initial.municipality ?? incident.municipality,
    });
    fill(
      area,
      field("どの市町村の分か", place, incident.kind === "disaster" && "管内全域の数は照合用で、合計には入りません"),
      agency.kind === "prefecture" &&
        field("市町村に割り振れない行", input("/unassigned", { value: initial.unassigned }), "身元不明など"),
    );
  }
  showArea();
  return [source && field("報告した機関", source), area];
}
