// The first page for somebody who is not signed in.

import { postWithoutToken } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, form } from "../parts/forms.js";
import { passwordBox, passwordForm, sharedBox, tokenForm } from "../parts/signing-in.js";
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

/** Where an invitation's link leads. */
export function activationView(invitation) {
  const done = () => location.replace(location.pathname);
  async function submit({ password, again }, node) {
    if (password !== again) throw new Error("2つのパスワードが違います。");
    const { login } = await postWithoutToken("v1/accounts/activation", { invitation, password });
    const signingIn = passwordForm({ login, shared: sharedBox(), done });
    node.replaceWith(h("div.stack", notice("good", `パスワードを決めました。ログイン名は ${login} です。`), signingIn));
  }
  return h(
    "section.card.sign-in",
    h("h1", "即報ハブへの招待"),
    form(
      { label: "パスワードを決める", submit },
      field("新しいパスワード", passwordBox("/password", "new-password"), "長い文がおすすめです。日本語も使えます"),
      field("もう一度", passwordBox("/again", "new-password")),
    ),
  );
}
