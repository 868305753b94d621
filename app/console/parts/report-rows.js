// The lists that a clerk adds to with one button: people, shelters, evacuation orders, isolated settlements and roads.

import { fill, h } from "../lib/dom.js";
import { bodyOf, field, select } from "./forms.js";
import { fieldsOf, fromSchema, inWords, itemOf, lazyFold } from "./schema.js";
import { button } from "./widgets.js";

/** The boxes that are asked first, and those that name a row for a reader. */
export const LISTS = {
  casualties: { noun: "人", first: ["category", "name", "kana", "sex", "age", "address"], naming: ["category", "sex", "age"] },
  shelter_sites: { noun: "避難所", first: ["name", "current_people", "current_households", "closed_at"], naming: ["name", "district"] },
  evacuation_orders: {
    noun: "避難情報",
    first: ["level", "district", "households", "people", "issued_at", "lifted_at"],
    naming: ["level", "district"],
  },
  isolated_sites: { noun: "孤立集落", first: ["name", "households", "people", "resolved_at"], naming: ["name", "district"] },
  road_sites: { noun: "道路", first: ["name", "place", "closure", "reopened_at"], naming: ["name", "place"] },
};

/** A person has no public box to be known by, so each is given a number that no other row has had. */
const newRow = (name) => (name === "casualties" ? { ref: Math.random().toString(36).slice(2, 8).toUpperCase() } : {});

const isBlank = (row) => Object.keys(row).every((box) => box === "ref");

/** `offered()` gives the rows to pick from, as [heading, rows] pairs. */
export function rowList(name, initial, offered) {
  const { noun, first, naming } = LISTS[name];
  const node = h("div.stack");
  const typed = () => [...node.children].map((_, index) => bodyOf(node)[name]?.[index] ?? {});

  function change(edit, focused) {
    show(edit(typed()));
    node.dispatchEvent(new Event("input", { bubbles: true }));
    node.children[focused]?.focus();
  }

  function picker(properties, index) {
    const groups = offered().filter(([, rows]) => rows.length);
    const nameOf = (row) =>
      [...naming, "address"].filter((box) => row[box]).map((box) => h("span", inWords(properties[box], row[box])).textContent);
    const options = ([label, rows]) =>
      h("optgroup", { label }, rows.map((row) => h("option", { value: JSON.stringify(row) }, nameOf(row).join(" ") || row.ref)));
    const pick = ({ target }) => change((rows) => Object.assign(rows, { [index]: JSON.parse(target.value) }), index);
    const choice = select(null, [["", "新しく入力する"]], { onchange: pick });
    choice.append(...groups.map(options));
    return groups.length > 0 && field("一覧から選ぶ", choice);
  }

  function rowBoxes(row, index) {
    const pointer = `/${name}/${index}`;
    return fromSchema(pointer, row, (report) => {
      const { properties } = itemOf(report[name]);
      const asked = Object.fromEntries(first.filter((box) => box in properties).map((box) => [box, properties[box]]));
      const rest = (box) => !first.includes(box);
      const others = Object.fromEntries(Object.entries(row).filter(([box]) => rest(box)));
      return [
        isBlank(row) && picker(properties, index),
        fieldsOf(asked, pointer, row),
        lazyFold("ほかの欄", false, () => fieldsOf(properties, pointer, row, rest), [pointer, others]),
      ];
    });
  }

  function show(rows) {
    const drop = (index) => () => change((all) => all.filter((_, other) => other !== index));
    fill(
      node,
      rows.map((row, index) =>
        h(
          "section.entry",
          { tabindex: -1, "aria-label": `${noun} ${index + 1}` },
          h("header", h("h3", `${noun} ${index + 1}`), button("この行を送らない", drop(index), { class: "plain" })),
          rowBoxes(row, index),
        ),
      ),
    );
  }

  show(initial ?? []);
  return {
    node,
    adder: button(`＋${noun}`, () => change((rows) => [...rows, newRow(name)], node.children.length), {
      "aria-label": `${noun}を追加`,
    }),
    /** Before sending, so that the hub's errors still find their rows by number. */
    dropBlanks: () => typed().some(isBlank) && change((rows) => rows.filter((row) => !isBlank(row))),
  };
}
