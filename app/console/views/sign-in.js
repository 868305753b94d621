// The first page for somebody who is not signed in.

import { h } from "../lib/dom.js";
import { passwordForm, sharedBox, tokenForm } from "../parts/signing-in.js";
import { notice } from "../parts/widgets.js";

/** `refused` says why the last sign-in ended. */
export function signInView({ refused }) {
  const options = { shared: sharedBox(), done: () => location.reload() };
  return [
    h(
      "section.card.sign-in",
      h("h1", "即報ハブ"),
      refused && notice("alert", refused),
      passwordForm(options),
      h("p.note", "パスワードを忘れたときは、所属の管理者か都道府県の管理者に再設定を頼んでください。"),
    ),
    h("section.card.sign-in.secondary", tokenForm(options)),
  ];
}
