// Setting up an authenticator app.

import { postWithoutToken } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { field, form } from "./forms.js";
import { codeBox, withDevice } from "./signing-in.js";
import { actionButton, actions, notice, qrCode } from "./widgets.js";

/** `proof` is a sign-in's body. `finish` gets the code that the next sign-in can use. */
export async function enrolment(proof, finish) {
  const { secret, qr } = await postWithoutToken("v1/accounts/second-factor", withDevice(proof));
  const { login, password } = proof;
  async function submit({ code }) {
    const path = "v1/accounts/second-factor/confirmation";
    const { recovery_codes: codes } = await postWithoutToken(path, withDevice({ login, password, code }));
    fill(
      node,
      notice("good", "二段階認証を設定しました。"),
      h("p", "スマートフォンをなくしたときは、次の回復コードで入れます。それぞれ1回だけ使えます。"),
      h("p.paper.recovery", codes.join("\n")),
      h("p", h("strong", "この画面でしか表示されません。"), "書き写して、安全な場所に保管してください。"),
      actions(actionButton("控えました", () => finish({ code }), { class: "primary" })),
    );
  }
  const node = h(
    "div.stack",
    h("p", "スマートフォンの認証アプリでこの QR コードを読み、表示された6桁の数字を入力してください。"),
    qrCode(qr, "認証アプリで読む QR コード"),
    h("p.note", "読めないときに入力する鍵：", h("code.secret", secret.replace(/.{4}(?=.)/g, "$& "))),
    form({ label: "設定する", submit }, field("確認コード", codeBox({ inputmode: "numeric" }))),
  );
  return node;
}
