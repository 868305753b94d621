// Signing in and out: on the first page, and over a page whose session has ended.

import { postWithoutToken, request } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { clearDevice, credentials, identity, objectionsToSignOut } from "../lib/identity.js";
import { session } from "../lib/session.js";
import { checkbox, field, form, input } from "./forms.js";
import { actionButton, actions, dialog, notice } from "./widgets.js";

const DEVICE = "sokuho.device.";
const SIGN_OUT_TIMEOUT = 5_000;

/** Shows the hub that this device has signed in before, so that a stranger's guesses do not slow its owner. */
const deviceName = (login) => DEVICE + login.normalize("NFKC").toLowerCase();

export const withDevice = (body) => ({ ...body, device: localStorage.getItem(deviceName(body.login)) ?? undefined });

export const sharedBox = () =>
  checkbox("shared", "共用のパソコン（タブを閉じたら、ログインも下書きも残さない）", { checked: identity.shared() });

export const loginBox = (value) =>
  input("/login", { value, required: true, autocomplete: "username", autocapitalize: "none", spellcheck: "false" });

export const passwordBox = (name, autocomplete = "current-password") =>
  input(name, { type: "password", required: true, autocomplete });

export const codeBox = (attributes) => input("/code", { autocomplete: "one-time-code", required: true, ...attributes });

/** Sign in with `body`, and say whether it is the person who was here before. */
export async function signIn(body, shared) {
  const { token, device, account } = await postWithoutToken("v1/sessions", withDevice(body));
  const same = identity.key() === account.id;
  localStorage.setItem(deviceName(body.login), device);
  if (!same) credentials.clear();
  credentials.set(token, { shared, key: account.id });
  return same;
}

/** `done(same)` follows a sign-in. The box for a code appears when the hub asks for one. */
export function passwordForm({ login, shared, done }) {
  const code = field("確認コード", codeBox({ disabled: true }), "認証アプリの6桁の数字、または回復コード");
  code.hidden = true;
  async function submit(body, node) {
    try {
      done(await signIn(body, shared.control.checked));
    } catch (problem) {
      if (problem.code === "code_required") {
        code.hidden = code.control.disabled = false;
        code.control.focus();
      } else if (problem.code === "second_factor_required") {
        const { enrolment } = await import("./second-factor.js");
        const finish = async (proof) => done(await signIn({ ...body, ...proof }, shared.control.checked));
        node.replaceWith(h("div.stack", notice("info", problem.message), await enrolment(body, finish)));
      } else throw problem.unreachable ? new Error(problem.message) : problem;
    }
  }
  const [name, password] = [loginBox(login), passwordBox("/password")];
  (login ? password : name).autofocus = true;
  return form({ label: "ログイン", submit }, field("ログイン名", name), field("パスワード", password), code, shared);
}

export function tokenForm({ shared, done }) {
  function submit({ token }) {
    const plain = token.normalize("NFKC"); // typed with the Japanese input method on
    if (!/^[ -~]+$/.test(plain)) throw new Error("トークンは半角の英数字と記号です。");
    credentials.set(plain, { shared: shared.control.checked });
    done(false);
  }
  const box = input("/token", { type: "password", required: true });
  return form({ label: "トークンで入る", submit }, field("トークン", box, "アカウントのない方や、壁の表示用です"));
}

/** Over the page, so that nothing typed on it is lost. Somebody else gets a page of their own. */
export function signInAgain() {
  if (document.querySelector("dialog.signing-in")) return;
  const { account } = session.me;
  const done = (same) => (same ? dispatchEvent(new Event("sokuho:signed-in")) : location.reload());
  const node = dialog(
    { title: "ログインし直す" },
    h("p", "入力した内容は残っています。ログインすると、そのまま続けられます。"),
    passwordForm({ login: account?.login, shared: sharedBox(), done }),
    !account && tokenForm({ shared: sharedBox(), done }),
  );
  node.classList.add("signing-in");
  addEventListener("sokuho:signed-in", () => node.close(), { once: true });
}

async function leave() {
  if (session.me.account) {
    const headers = { Authorization: `Bearer ${credentials.get()}` }; // by hand: a refusal is no news here
    const ending = { method: "DELETE", signal: AbortSignal.timeout(SIGN_OUT_TIMEOUT), token: null, headers };
    await request("v1/sessions/current", ending).catch(() => {}); // with no network, it expires unused
  }
  await clearDevice();
  history.replaceState(null, "", location.pathname);
  location.reload();
}

export async function signOut() {
  const objections = await objectionsToSignOut();
  if (!objections.length) return leave();
  dialog(
    { title: "ログアウトしますか" },
    objections.map((text) => notice("warn", text)),
    actions(actionButton("それでもログアウトする", leave)),
  );
}
