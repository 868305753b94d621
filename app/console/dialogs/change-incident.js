// Mending what was guessed in an incident's first minute: its name, kind and hazards.
import { patchJson } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { HAZARDS, KINDS } from "../lib/labels.js";
import { pathOf } from "../lib/session.js";
import { inputTime } from "../lib/times.js";
import { field, formDialog, input, select } from "../parts/forms.js";

export function openDialog(incident) {
  const hazardBox = ([value, label]) =>
    h("label.choice", h("input", { type: "checkbox", name: "hazards", value, checked: incident.hazards.includes(value) }), label);
  const occurred = incident.occurred_at ? inputTime(incident.occurred_at) : "";

  function submit({ occurred_at: typed, ...body }, form) {
    const chosen = new FormData(form).getAll("hazards");
    // The first hazard names the disaster, so it keeps its place.
    const hazards = [...new Set([...incident.hazards.filter((each) => chosen.includes(each)), ...chosen])];
    return patchJson(pathOf(incident), {
      ...body,
      ...(body.kind === "disaster" && hazards.length > 0 && { hazards }),
      ...(typed && !typed.startsWith(occurred || "-") && { occurred_at: typed }),
    });
  }
  formDialog(
    { title: "事案を変更する", incident, label: "変更する", done: "変更しました。", submit },
    field("名称", input("/name", { value: incident.name, required: true })),
    field("種別", select("/kind", Object.entries(KINDS), { value: incident.kind }), "次の報告から、その種別の様式を使います"),
    h("fieldset", h("legend", "災害の種類（種別が災害のとき）"), Object.entries(HAZARDS).map(hazardBox)),
    field("発生日時", input("/occurred_at", { type: "datetime-local", value: occurred })),
  );
}
