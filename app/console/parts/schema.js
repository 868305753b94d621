// Controls built from the hub's OpenAPI document, so that a new box on a form needs no change here.

import { get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { remembered } from "../lib/identity.js";
import { session } from "../lib/session.js";
import { dayAndTime, editableTime } from "../lib/times.js";
import { bodyOf, checkbox, field, formDialog, hidden, input, select, textarea, valueAt } from "./forms.js";
import { actions, button, empty, fold, notice, pairs } from "./widgets.js";

const UNCONFIRMED = "unconfirmed";
const WORDS = { true: "はい", false: "いいえ", possible: "おそれあり", [UNCONFIRMED]: "未確認" };
const LONGER_THAN_A_LINE = 500;

let schemas = null;
let reading = null;

/** The properties of one of the API's schemas. The document is large, so it is read only when first needed. */
export async function propertiesOf(name) {
  reading ??= remembered("schemas", async () => (await get("openapi.json")).components.schemas);
  schemas ??= await reading.finally(() => (reading = null));
  return knownProperties(name);
}

const knownProperties = (name) => (schemas[name] ?? schemas[`${name}-Input`]).properties;

/** Values that have no boxes yet. They stay in the form, so that neither a draft nor a report ever goes without them. */
const heldValues = (pointer, values) => Object.entries(values).map(([name, value]) => heldValue(`${pointer}/${name}`, value));

const heldValue = (pointer, value) => (value?.constructor === Object ? heldValues(pointer, value) : hidden(pointer, value));

/** Boxes that `build` makes from a report's properties. A slow line or none never holds up the rest of the form. */
export function fromSchema(pointer, values, build) {
  const node = h("div.stack.tight");
  async function load() {
    fill(node, heldValues(pointer, values), empty("読み込んでいます…"));
    try {
      const built = build(schemas ? knownProperties("ReportIn") : await propertiesOf("ReportIn"));
      fill(node, built instanceof Promise ? await built : built);
    } catch (problem) {
      const why = `この欄は、ハブにつながると開けます。数と「何が起きたか」は、このまま送れます。${problem.message}`;
      fill(node, heldValues(pointer, values), notice("warn", why, actions(button("もう一度試す", load))));
    }
  }
  load();
  return node;
}

/** A fold whose boxes are made when it is first opened. Until then it holds `held`, a pointer and its values. */
export function lazyFold(title, open, content, held = ["", {}]) {
  const body = h("div", open ? content() : heldValues(...held));
  let isBuilt = open;
  function build() {
    if (!isBuilt) fill(body, content());
    isBuilt = true;
  }
  return fold(title, { open, ontoggle: build }, body);
}

const resolve = (schema) => (schema.$ref ? schemas[schema.$ref.split("/").at(-1)] : schema);

/** A property's alternatives other than null, the main one first. */
const alternatives = (property) =>
  (property.anyOf ?? [property]).map(resolve).filter((each) => each.type !== "null" && !each["x-spellings"]);

const valuesOf = (schema) =>
  schema.type === "boolean" ? [true, false] : (schema.enum ?? ("const" in schema ? [schema.const] : []));

const wordFor = (value, options) =>
  options.map((schema) => schema["x-labels"]?.[value]).find(Boolean) ?? WORDS[value] ?? String(value);

/** The schema of a section, or of one row of a list. */
export function itemOf(property) {
  const [main] = alternatives(property);
  return main.items ? alternatives(main.items)[0] : main;
}

export const isSection = (property) => Boolean(itemOf(property).properties);

export function fieldsOf(properties, pointer, initial, wanted = () => true) {
  return h(
    "div.fields",
    Object.keys(properties)
      .filter(wanted)
      .map((name) => control(properties[name], `${pointer}/${name}`, initial?.[name])),
  );
}

/** The boxes for one property, whatever its shape. Of a section's boxes, `wanted` may pick some. */
export function control(property, pointer, initial, wanted) {
  const options = alternatives(property);
  const [main] = options;
  const title = property.title ?? main.title;
  if (main.properties)
    return h("fieldset.group", h("legend", title), fieldsOf(main.properties, pointer, initial, wanted));
  if (main.type === "array")
    return h("fieldset.group", h("legend", title), many(itemOf(main), pointer, initial ?? []));

  const attributes = { required: property.required, inputmode: main.type === "integer" && "numeric" };
  const mayBeUnconfirmed = main.format?.startsWith("date") && options.some((schema) => schema.const === UNCONFIRMED);
  return h(
    "div",
    initial === null && hidden(pointer, null), // a box that the report took back stays so, unless it is filled in
    field(
      title,
      single(options, pointer, initial ?? undefined, attributes),
      property["x-personal"] ? "個人情報（消防庁報告には載りません）" : hintOf(property),
    ),
    mayBeUnconfirmed && checkbox(pointer, "未確認", { value: UNCONFIRMED, checked: initial === UNCONFIRMED }),
  );
}

/** Descriptions that speak of JSON are for programmers. */
const hintOf = ({ description }) => (/[a-z_]{4}/.test(description ?? "") ? null : description);

function single(options, pointer, initial, attributes) {
  const [main] = options;
  if (valuesOf(main).length) {
    const choices = options.flatMap(valuesOf).map((value) => [JSON.stringify(value), wordFor(value, options)]);
    return select(pointer, [["", ""], ...choices], {
      ...attributes,
      "data-json": true,
      value: JSON.stringify(initial),
    });
  }
  if (pointer.endsWith("/municipality")) {
    return select(pointer, [["", ""], ...session.municipalities.map(({ code, name }) => [code, name])], {
      ...attributes,
      value: initial,
    });
  }
  if (main.format?.startsWith("date")) {
    const value = initial && initial !== UNCONFIRMED ? editableTime(initial) : null;
    return input(pointer, { ...attributes, type: main.format === "date" ? "date" : "datetime-local", value });
  }
  const value = initial === UNCONFIRMED ? WORDS[UNCONFIRMED] : initial;
  return (main.maxLength > LONGER_THAN_A_LINE ? textarea : input)(pointer, { ...attributes, value });
}

function many(item, pointer, initial) {
  if (!item.properties) {
    const option = (value) =>
      checkbox(`${pointer}/-`, wordFor(value, [item]), { value, checked: initial.includes(value) });
    return h("div.choices", valuesOf(item).map(option));
  }
  const node = h("div.stack");
  function show(rows) {
    const change = (edit) => () => {
      const typed = valueAt(bodyOf(node), pointer) ?? [];
      show(edit(rows.map((_, index) => typed[index] ?? {})));
      node.dispatchEvent(new Event("input", { bubbles: true }));
      (node.querySelector(".row:last-of-type :is(input, select)") ?? node.querySelector("button")).focus();
    };
    fill(
      node,
      rows.map((row, index) =>
        h(
          "section.row",
          fieldsOf(item.properties, `${pointer}/${index}`, row),
          button(
            "この行を送らない",
            change((all) => all.filter((_, other) => other !== index)),
            { class: "plain" },
          ),
        ),
      ),
      actions(
        button(
          "行を追加",
          change((all) => [...all, {}]),
        ),
      ),
    );
  }
  show(initial.length ? initial : [{}]);
  return node;
}

/** A stored value in words, under the labels of its boxes. */
export function inWords(property, value) {
  if (value === null) return "（取消）";
  const options = alternatives(property);
  const [main] = options;
  if (Array.isArray(value))
    return h(
      "div.stack.tight",
      value.map((item) => h("div", inWords(main.items, item))),
    );
  if (main.properties) {
    return pairs(
      Object.entries(value).map(([name, inner]) => [
        main.properties[name]?.title ?? name,
        inWords(main.properties[name] ?? {}, inner),
      ]),
    );
  }
  if (main.format === "date-time" && value !== UNCONFIRMED) return dayAndTime(value);
  return options.flatMap(valuesOf).includes(value) ? wordFor(value, options) : h("span.typed", String(value));
}

/** A dialog that posts some of a schema's properties. A name ending in "!" is required. */
export async function schemaDialog({ schema, names, path, initial, fixed, ...options }, ...children) {
  const all = await propertiesOf(schema);
  const properties = Object.fromEntries(
    names.map((name) => name.split("!")).map(([name, mark]) => [name, { ...all[name], required: mark === "" }]),
  );
  return formDialog(
    { label: "記録する", submit: (body) => post(path, { ...body, ...fixed }), ...options },
    children,
    fieldsOf(properties, "", initial),
  );
}
