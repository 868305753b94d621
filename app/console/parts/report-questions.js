// What the console asks before a report goes.

import { request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { pathOf } from "../lib/session.js";
import { amount } from "./figures.js";
import { actions, button, dialog, notice, table } from "./widgets.js";

const PREVIEW_PATIENCE = 4_000;
const HEAD = ["agency", "municipality", "unassigned", "as_of", "reported_at", "number", "stage", "channel", "reporter", "phone", "receiver"];

export const statesNothing = ({ figures = {}, ...body }, photos) =>
  !photos.length && !Object.keys(figures).length && Object.keys(body).every((name) => HEAD.includes(name));

/** Going back has the focus, so that a second Enter does not answer for the person. */
function ask(incident, title, ...children) {
  return new Promise((resolve) => {
    const answer = (value) => () => node.close(value);
    const node = dialog(
      { title, incident },
      children,
      actions(button("戻って直す", answer("no"), { class: "primary", autofocus: true }), button("このまま送る", answer("yes"))),
    );
    node.addEventListener("close", () => resolve(node.returnValue === "yes"));
  });
}

/** Asks about a leap or an outsized ruling. `step` is "reports" or "rulings". A slow line never holds it back. */
export async function isPlausible(incident, step, body) {
  const preview = await request(pathOf(incident, step, "preview"), {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(PREVIEW_PATIENCE),
  })
    .then((answer) => answer.json())
    .catch(() => null);
  if (!preview?.questions.length) return true;
  const row = ({ label, unit, before, after }) =>
    h("tr", h("th", { scope: "row" }, label), h("td", amount({ value: before }, unit)), h("td", h("strong", amount({ value: after }, unit))));
  return ask(
    incident,
    "この数で間違いありませんか",
    preview.questions.map(({ detail }) => h("p", detail)),
    preview.changes.length > 0 && table(["都道府県の合計", "いま", "送った後"], preview.changes.map(row)),
    preview.bulletin && notice("warn", h("strong", preview.bulletin)),
  );
}

export async function isMeant(incident, body, photos) {
  if (!statesNothing(body, photos)) return isPlausible(incident, "reports", body);
  return ask(
    incident,
    "数も状況も入っていません",
    h("p", "被害がないと確かめたなら 0 を、まだ分からないなら「未確認」を入れてください。空のままでは、どちらとも伝わりません。"),
  );
}
