// The boxes of a report: its figures from the catalogue, and its other sections from the API's schema.

import { get } from "../lib/api.js";
import { groupBy, h } from "../lib/dom.js";
import { remembered } from "../lib/identity.js";
import { session } from "../lib/session.js";
import { asTyped, fullLabel, unitOf } from "./figures.js";
import { input } from "./forms.js";
import { LISTS } from "./report-rows.js";
import { control, fromSchema, isSection, lazyFold } from "./schema.js";
import { button, fold } from "./widgets.js";

const UNCONFIRMED = "未確認";
const FIRST_SCREEN = ["deaths", "missing", "safety_unknown", "injured_total"];
const GRADES = ["cardiac_arrest", "injured_serious", "injured_moderate", "injured_minor"];
const HOMES = ["homes_destroyed", "homes_half", "homes_partial", "homes_flooded_above", "homes_flooded_below"];
const RESCUE = { figures: ["awaiting_rescue", "rescued"], sections: ["overview", "rescue", "facts", "forces"] };
const NAMES = { injured_total: "負傷者" };

/** What is asked next for each kind of incident. Everything else is one fold away. */
const NEXT = {
  disaster: { figures: [...HOMES, "evacuees"], sections: ["facts", "overview", "response", "headquarters"] },
  fire: {
    figures: ["burned_total_loss", "burned_half", "burned_partial", "burned_floor_area"],
    sections: ["overview", "fire", "facts", "fire_details", "forces"],
  },
  specified_accident: {
    figures: ["exposed", "contaminated"],
    sections: ["overview", "accident", "facts", "nuclear_details", "forces"],
  },
  rescue: RESCUE,
  armed_attack: RESCUE,
};

function figureBox(key, value) {
  const name = NAMES[key] ?? fullLabel(key);
  const box = input(`/figures/${key}`, {
    id: `figure-${key}`,
    value,
    inputmode: session.figures.get(key).decimal ? "decimal" : "numeric",
    "aria-describedby": `last-${key}`,
  });
  const unconfirm = () => {
    const typed = box.value.trim();
    // A number that is there is kept: 2（未確認） says "two so far".
    const plain = typed.replace(`（${UNCONFIRMED}）`, "").replace(UNCONFIRMED, "");
    box.value = plain !== typed ? plain : typed ? `${typed}（${UNCONFIRMED}）` : UNCONFIRMED;
    box.dispatchEvent(new Event("input", { bubbles: true }));
  };
  return h(
    "div.field.count",
    h("label.label", { for: box.id }, name.endsWith("）") ? name : `${name}（${unitOf(key)}）`),
    h("div.joined", box, button(UNCONFIRMED, unconfirm, { "aria-label": `${name}は${UNCONFIRMED}`, tabindex: -1 })),
    h("small.hint", { id: `last-${key}` }),
  );
}

const figureGrid = (keys, initial) => h("div.fields.counts", keys.map((key) => figureBox(key, initial[key])));

export const firstFigures = (initial = {}) => figureGrid(FIRST_SCREEN, initial);

export function otherFigures(incident, initial = {}) {
  const next = [...GRADES, ...NEXT[incident.kind].figures];
  const others = groupBy(
    [...session.figures.keys()].filter((key) => ![...FIRST_SCREEN, ...next].includes(key)),
    (key) => session.figures.get(key).group,
  );
  const isFilled = (keys) => keys.some((key) => key in initial);
  const groupFold = ([group, keys]) => fold(group, { open: isFilled(keys) }, figureGrid(keys, initial));
  const useKeyboard = ({ target }) =>
    target.form.querySelectorAll(".count input").forEach((box) => (box.inputMode = target.checked ? "text" : "decimal"));
  return [
    figureGrid(next, initial),
    h("p.note", "「約30」「多数」とも書けます。前の数を消すときは「取消」。避難者や断水は、いまの数です。"),
    h("label.choice.touch-only", h("input", { type: "checkbox", onchange: useKeyboard }), "数の欄に文字も入力する"),
    fold(
      "ほかの数（世帯数、断水、道路、被害額など）",
      { open: [...others.values()].some(isFilled) },
      h("div.folds", [...others].map(groupFold)),
    ),
  ];
}

/** Beside each box, what this agency last said: a reminder that figures are cumulative. */
export function showStanding(form, figures) {
  for (const box of form.querySelectorAll(".count input")) {
    const stated = figures[box.name.split("/").at(-1)] ?? null;
    box.closest(".field").querySelector(".hint").textContent = stated === null ? "" : `前報 ${asTyped(stated)}`;
  }
}

/** The sections that have no place of their own on the form. */
export function sectionBoxes(incident, { overview, ...initial }) {
  const { summary, detected_at, ...restOfOverview } = overview ?? {}; // those two stand at the head of the form
  const isOurs = ([name, value]) => value && typeof value === "object" && !(name in LISTS) && name !== "figures";
  const given = Object.fromEntries(Object.entries(initial).filter(isOurs));
  if (Object.keys(restOfOverview).length) given.overview = restOfOverview;

  return fromSchema("", given, async (properties) => {
    const facts = await remembered(`facts ${incident.kind}`, () => get("v1/criteria/facts", { kind: incident.kind })).catch(
      () => null,
    );
    const next = NEXT[incident.kind].sections;
    const others = Object.keys(properties).filter(
      (name) => name !== "figures" && isSection(properties[name]) && !next.includes(name) && !(name in LISTS),
    );
    const only = {
      facts: (box) => !facts || box in (given.facts ?? {}) || facts.items.some(({ name }) => name === box),
      overview: (box) => !["summary", "detected_at"].includes(box),
    };
    const section = (name) =>
      lazyFold(properties[name].title, name in given, () => control(properties[name], `/${name}`, given[name], only[name]));
    return h(
      "div.folds",
      next.map(section),
      fold(
        "ほかの欄（河川、ライフライン、要請など）",
        { open: others.some((name) => name in given) },
        h("div.folds", others.map(section)),
      ),
    );
  });
}
