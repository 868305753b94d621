// The small pieces that every view is made of.

import { download } from "../lib/api.js";
import { h } from "../lib/dom.js";

const TOAST_TIME = 7_000;
const waiting = new WeakSet();

/** Tones: good, warn, alert, info, quiet. The words always say what the colour says. */
export const badge = (text, tone = "quiet") => h("span.badge", { class: tone }, text);

export const drillBadge = (incident) => incident?.drill && badge("訓練", "drill");

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const linkButton = (label, href, attributes = {}) => h("a.button", { href, ...attributes }, label);

export const empty = (text) => h("p.empty", text);

export const notice = (tone, ...children) => h("div.notice", { class: tone }, children);

export function warnings(found) {
  return (
    found?.length > 0 &&
    notice(
      "warn",
      h("strong", "確認してください"),
      h(
        "ul",
        found.map(({ detail }) => h("li", detail)),
      ),
    )
  );
}

export const fold = (summary, attributes, ...children) =>
  h("details.fold", attributes, h("summary", summary), children);

export const actions = (...children) => h("div.actions", children);

export function card({ title, note, tools, key = title }, ...children) {
  return h(
    "section.card",
    { key },
    h("header", h("h2", title), note && h("p.note", note), tools && actions(tools)),
    children,
  );
}

/** Label and value pairs; a pair without a value is left out. */
export function pairs(rows) {
  return h(
    "dl.pairs",
    rows.filter((row) => row?.[1] || row?.[1] === 0).map(([label, value]) => [h("dt", label), h("dd", value)]),
  );
}

export function table(columns, rows) {
  const head = h(
    "tr",
    columns.map((column) => h("th", { scope: "col" }, column || h("span.unseen", "操作"))),
  );
  return h("div.scroll", { tabindex: 0 }, h("table", h("thead", head), h("tbody", rows)));
}

export function toast(text, tone = "good") {
  const node = h("p.toast", { class: tone, role: tone === "alert" && "alert" }, text);
  // An open dialog covers the rest of the page.
  const covering = tone === "alert" ? [...document.querySelectorAll("dialog[open] .body")].at(-1) : null;
  (covering ?? document.getElementById("toasts")).append(node);
  if (covering) node.scrollIntoView({ block: "nearest" });
  setTimeout(() => node.remove(), TOAST_TIME);
}

/** A button that calls the hub: it ignores a second press while it waits, and shows a failure. */
export function actionButton(label, action, attributes) {
  return button(
    label,
    async ({ currentTarget: node }) => {
      if (waiting.has(node)) return;
      waiting.add(node);
      node.setAttribute("aria-busy", "true");
      try {
        await action();
      } catch (problem) {
        toast(problem.message, "alert");
      } finally {
        waiting.delete(node);
        node.removeAttribute("aria-busy");
      }
    },
    attributes,
  );
}

export const downloadButton = (label, path, name, query) => actionButton(label, () => download(path, name, query));

/** A modal dialog. It stands outside the live view, so an update never disturbs what is being typed in it. */
export function dialog({ title, incident, wide = false }, ...children) {
  const node = h(
    "dialog",
    { class: wide && "wide", "aria-label": title, onclose: () => node.remove() },
    incident?.drill && h("p.drill-band", "訓練"),
    h(
      "header",
      { role: "none" }, // not the page's banner
      h("h2", title),
      button("閉じる", () => node.close(), { class: "plain" }),
    ),
    h("div.body", children),
  );
  document.body.append(node);
  node.showModal();
  node.querySelector("[autofocus]")?.focus();
  return node;
}

/** The badge for a status. One that this console does not know yet is shown as it came. */
export const statusBadge = (labels, status) => badge(...(labels[status] ?? [status ?? "不明"]));

/** `source` is an image as a data: address. */
export const qrCode = (source, label) => h("img.qr", { src: source, alt: label, width: 200, height: 200 });
