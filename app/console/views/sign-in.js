import { credentials } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, form, input } from "../parts/forms.js";
import { notice } from "../parts/widgets.js";

export function signInView({ refused }) {
  function submit({ token }) {
    const plain = token.normalize("NFKC"); // typed with the Japanese input method on
    if (!/^[ -~]+$/.test(plain)) throw new Error("トークンは半角の英数字と記号です。");
    credentials.set(plain);
    location.reload();
  }
  return h(
    "section.card.sign-in",
    h("h1", "即報ハブ"),
    refused && notice("alert", "トークンが無効か、失効しています。"),
    form(
      { label: "ログイン", submit },
      field(
        "トークン",
        input("/token", { type: "password", required: true, autofocus: true }),
        "都道府県の管理者から受け取ったものを貼り付けます",
      ),
    ),
  );
}
