// What the console asks before a report goes.

import { h } from "../lib/dom.js";
import { actions, button, dialog } from "./widgets.js";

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

export async function isMeant(incident, body, photos) {
  if (!statesNothing(body, photos)) return true;
  return ask(
    incident,
    "数も状況も入っていません",
    h("p", "被害がないと確かめたなら 0 を、まだ分からないなら「未確認」を入れてください。空のままでは、どちらとも伝わりません。"),
  );
}
