// Forms. A control's name is the JSON pointer of its value, so the hub's errors find their own boxes.

import { fill, h } from "../lib/dom.js";
import { refresh } from "../lib/live.js";
import { actions, dialog, notice, toast, warnings } from "./widgets.js";

export function field(label, control, hint) {
  return h(
    "label.field",
    h("span.label", label, control.required && h("small.required", "必須")),
    control,
    hint && h("small.hint", hint),
  );
}

export const input = (name, attributes = {}) => h("input", { name, autocomplete: "off", ...attributes });

export const textarea = (name, { value, ...attributes } = {}) => h("textarea", { name, rows: 3, ...attributes }, value);

/** `options` are [value, label] pairs. */
export function select(name, options, { value: chosen, ...attributes } = {}) {
  return h(
    "select",
    { name, ...attributes },
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

/** Radio buttons with none chosen: for what must be decided, not left at a default. */
export function choices(legend, name, options) {
  return h(
    "fieldset.choices",
    h("legend", legend),
    options.map(([value, label]) =>
      h(
        "label.choice",
        input(name, { type: "radio", value: JSON.stringify(value), "data-json": true, required: true }),
        label,
      ),
    ),
  );
}

export function checkbox(name, label, { value = true, ...attributes } = {}) {
  return h(
    "label.choice",
    input(name, { type: "checkbox", value: JSON.stringify(value), "data-json": true, ...attributes }),
    label,
  );
}

export const hidden = (name, value) => input(name, { type: "hidden", value: JSON.stringify(value), "data-json": true });

/** The JSON body that the controls inside `node` spell. A box left blank is left out. */
export function bodyOf(node, controls = "[name^='/']") {
  const body = {};
  for (const control of node.querySelectorAll(controls)) {
    if (control.matches(":disabled, :is([type=checkbox], [type=radio]):not(:checked)")) continue;
    const text = control.value.trim();
    if (text) put(body, control.name, control.hasAttribute("data-json") ? JSON.parse(text) : text);
  }
  return body;
}

/** A last step of "-" appends to a list. A blank row before a filled one stays, so that rows keep their numbers. */
function put(body, pointer, value) {
  const steps = pointer.split("/").slice(1);
  let holder = body;
  for (const [index, step] of steps.slice(0, -1).entries()) {
    while (Array.isArray(holder) && holder.length < Number(step)) holder.push({});
    holder = holder[step] ??= /^(\d+|-)$/.test(steps[index + 1]) ? [] : {};
  }
  holder[steps.at(-1) === "-" ? holder.length : steps.at(-1)] = value;
}

export const valueAt = (body, pointer) =>
  pointer
    .split("/")
    .slice(1)
    .reduce((node, step) => node?.[step], body);

/** A form that sends its body with `submit`. After a failure everything typed is still there. */
export function form({ label, incident, submit, extra, long = false }, ...children) {
  const outcome = h("div.outcome", { role: "alert", tabindex: -1 });
  const send = h("button.primary", { type: "submit" }, incident?.drill ? `【訓練】${label}` : label);
  const node = h("form", { onsubmit, class: long && "long" }, children, outcome, actions(send, extra));
  node.addEventListener("invalid", ({ target }) => reveal(target), { capture: true });

  // In a long form, Enter after a number means "next", and must not send half a report.
  node.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || !long || !event.target.matches("input")) return;
    event.preventDefault();
    const stops = [...node.querySelectorAll("input, select, textarea, [type=submit]")].filter(
      (stop) => stop.offsetParent && !stop.closest("details:not([open])"),
    );
    stops[stops.indexOf(event.target) + 1]?.focus();
  });

  async function onsubmit(event) {
    event.preventDefault();
    if (send.hasAttribute("aria-busy")) return;
    send.setAttribute("aria-busy", "true");
    fill(outcome);
    node.querySelectorAll(".error").forEach((error) => error.remove());
    node.querySelectorAll("[aria-invalid]").forEach((control) => control.removeAttribute("aria-invalid"));
    try {
      await submit(bodyOf(node), node);
      refresh();
    } catch (problem) {
      fill(
        outcome,
        problemNotice(problem, (error) => mark(node, error)),
      );
      (node.querySelector("[aria-invalid]") ?? outcome).focus();
    } finally {
      send.removeAttribute("aria-busy");
    }
  }
  return node;
}

/** A dialog with one form. It closes on success, unless the hub has warnings for the user to read. */
export function formDialog({ title, incident, wide, done = "記録しました。", submit, ...options }, ...children) {
  const node = dialog({ title, incident, wide }, form({ incident, submit: send, ...options }, children));
  async function send(body, formNode) {
    const answer = await submit(body, formNode);
    if (answer?.warnings?.length) {
      formNode.replaceWith(notice("good", done), warnings(answer.warnings));
      node.querySelector("button").focus();
    } else {
      node.close();
      if (done) toast(done);
    }
  }
  return node;
}

function problemNotice(problem, describe = (error) => error.detail) {
  return notice(
    "alert",
    h("strong", problem.message),
    problem.unreachable &&
      h(
        "p",
        "登録できたかどうか確認できていません。入力は残っています。そのままもう一度送っても、二重には登録されません。",
      ),
    problem.errors?.length > 0 &&
      h(
        "ul",
        problem.errors.map((error) => h("li", describe(error))),
      ),
  );
}

/** Put an error beside its box, and give its line for the summary. */
function mark(form, { pointer, detail }) {
  const path = `${pointer}/`.replace(/^#/, "");
  const control = [...form.elements].find(({ name, type }) => name && type !== "hidden" && path.startsWith(`${name}/`));
  const box = control?.closest(".field");
  if (!box) return detail;
  control.setAttribute("aria-invalid", "true");
  box.append(h("small.error", detail));
  reveal(control);
  return `${box.querySelector(".label").firstChild.textContent}：${detail}`;
}

function reveal(control) {
  for (let fold = control.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}
