// The boxes of a report: its figures from the catalogue, and its sections from the API's schema.

import { get } from "../lib/api.js";
import { fill, groupBy, h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { fullLabel, number, unitOf } from "./figures.js";
import { field, input } from "./forms.js";
import { control, isSection, propertiesOf } from "./schema.js";
import { actions, button, empty, fold, notice } from "./widgets.js";

const PEOPLE = ["deaths", "missing", "injured_serious", "injured_moderate", "injured_minor", "injured_unclassified"];
const HOMES = ["homes_destroyed", "homes_half", "homes_partial", "homes_flooded_above", "homes_flooded_below"];
const RESCUE = {
  figures: [...PEOPLE, "awaiting_rescue", "rescued"],
  sections: ["overview", "rescue", "facts", "forces"],
};

/** What is asked first for each kind of incident. Everything else is one fold away. */
const FIRST = {
  disaster: {
    figures: [...PEOPLE, "safety_unknown", ...HOMES, "shelters", "evacuees", "water_outages"],
    sections: ["facts", "overview", "response", "headquarters", "evacuation_orders"],
  },
  fire: {
    figures: [...PEOPLE, "burned_total_loss", "burned_half", "burned_partial", "burned_floor_area"],
    sections: ["overview", "fire", "facts", "fire_details", "forces"],
  },
  specified_accident: {
    figures: [...PEOPLE, "exposed", "contaminated"],
    sections: ["overview", "accident", "facts", "nuclear_details", "forces"],
  },
  rescue: RESCUE,
  armed_attack: RESCUE,
};

export function figureBoxes(incident, initial = {}) {
  const first = FIRST[incident.kind].figures;
  const box = (key) =>
    field(
      `${fullLabel(key)}${fullLabel(key).endsWith("）") ? "" : `（${unitOf(key)}）`}`,
      input(`/figures/${key}`, { value: initial[key], list: "figure-words" }),
      " ",
    );
  const boxes = (keys) => h("div.fields.counts", keys.map(box));
  const others = groupBy(
    [...session.figures.values()].filter(({ key }) => !first.includes(key)),
    ({ group }) => group,
  );
  const isFilled = (figures) => figures.some(({ key }) => key in initial);
  const groupFold = ([group, figures]) =>
    fold(group, { open: isFilled(figures) }, boxes(figures.map(({ key }) => key)));
  return [
    h(
      "p.note",
      "増えた分ではなく、これまでの合計を入れます（避難者や断水は、いまの数）。空欄は前の報告のままです。「未確認」「多数」「約30」とも書けます。前の数を消すときは「取消」。",
    ),
    h(
      "datalist",
      { id: "figure-words" },
      ["未確認", "多数"].map((value) => h("option", { value })),
    ),
    boxes(first),
    fold(
      "ほかの数（世帯数、道路、被害額など）",
      { open: [...others.values()].some(isFilled) },
      h("div.folds", [...others].map(groupFold)),
    ),
  ];
}

/** Under each box, the figure now counted for that municipality: a reminder that figures are cumulative. */
export function showStanding(form, totals, code) {
  const figures = totals?.municipalities.find((area) => area.code === code)?.figures ?? {};
  for (const box of form.querySelectorAll("input[name^='/figures/']")) {
    const value = figures[box.name.split("/").at(-1)]?.value ?? null;
    box.parentElement.querySelector(".hint").textContent = value === null ? "" : `いまの集計 ${number(value)}`;
  }
}

/**
 * The sections. They come with the schema, after the figures, so that a slow line never delays a first report.
 * `unbuilt()` is the part of `initial` that has no controls yet; `ready()` waits until there is none.
 */
export function sectionBoxes(incident, initial) {
  const node = h("div.folds", empty("読み込んでいます…"));
  let waiting = Object.fromEntries(
    Object.entries(initial).filter(
      ([name, value]) => value && typeof value === "object" && !["figures", "warnings"].includes(name),
    ),
  );
  let building = null;

  async function build() {
    const [properties, facts] = await Promise.all([
      propertiesOf("ReportIn"),
      get("v1/criteria/facts", { kind: incident.kind }),
    ]);
    const first = FIRST[incident.kind].sections;
    const others = Object.keys(properties).filter(
      (name) => name !== "figures" && isSection(properties[name]) && !first.includes(name),
    );
    const only = {
      facts: (box) => box in (initial.facts ?? {}) || facts.items.some(({ name }) => name === box),
      overview: (box) => box !== "detected_at", // it stands at the head of the form
    };
    const section = (name) =>
      lazyFold(properties[name].title, name in waiting || name === first[0], () =>
        control(properties[name], `/${name}`, initial[name], only[name]),
      );
    fill(
      node,
      first.map(section),
      fold(
        "ほかの欄（道路、避難所、要請など）",
        { open: others.some((name) => name in waiting) },
        h("div.folds", others.map(section)),
      ),
    );
    waiting = {};
  }
  function start() {
    building = build();
    building.catch((problem) =>
      fill(
        node,
        notice("warn", `状況の欄を読み込めません。${problem.message}`, actions(button("もう一度試す", start))),
      ),
    );
  }
  start();
  return { node, unbuilt: () => waiting, ready: async () => Object.keys(waiting).length && building };
}

function lazyFold(title, open, content) {
  const body = h("div", open && content());
  return fold(title, { open, ontoggle: () => body.hasChildNodes() || fill(body, content()) }, body);
}
