// A person's own password and second factor.
import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { field, form } from "../parts/forms.js";
import { enrolment } from "../parts/second-factor.js";
import { codeBox, passwordBox } from "../parts/signing-in.js";
import { card, toast } from "../parts/widgets.js";

export function accountView() {
  const { login, second_factor: hasSecondFactor } = session.me.account;
  async function changePassword(body, node) {
    await post("v1/me/password", body);
    node.reset();
    toast("パスワードを変えました。ほかの端末はログアウトしました。");
  }
  const enrol = async (body, node) => node.replaceWith(await enrolment({ login, ...body }, () => location.reload()));
  return h(
    "div.stack.narrow",
    card(
      { title: "パスワード" },
      form(
        { label: "パスワードを変える", submit: changePassword },
        field("いまのパスワード", passwordBox("/current_password")),
        field("新しいパスワード", passwordBox("/password", "new-password"), "長い文がおすすめです。日本語も使えます"),
      ),
    ),
    card(
      { title: "二段階認証", note: hasSecondFactor ? "設定済みです。" : "まだ設定していません。" },
      form(
        { label: hasSecondFactor ? "設定し直す" : "設定を始める", submit: enrol },
        field("パスワード", passwordBox("/password")),
        hasSecondFactor && field("確認コード", codeBox()),
      ),
    ),
  );
}
