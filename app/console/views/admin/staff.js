// People's accounts, and the tokens of tools.
import { get, list, post, remove, upload } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { live } from "../../lib/live.js";
import { agencyName, session } from "../../lib/session.js";
import { dayAndTime, now } from "../../lib/times.js";
import { checkbox, field, formDialog, input } from "../../parts/forms.js";
import { paged } from "../../parts/paged.js";
import { ROLES, agencyField, confirmed, editDialog, listOf, plain, roleField, showOnce, switched } from "../../parts/registry.js";
import { schemaDialog } from "../../parts/schema.js";
import { actionButton, badge, button, card, downloadButton, statusBadge } from "../../parts/widgets.js";

const STATUS = {
  invited: ["招待中", "warn"],
  invitation_expired: ["招待の期限切れ", "alert"],
  active: ["利用中", "good"],
  expired: ["期限切れ"],
  deactivated: ["停止中"],
};

function showInvitations(people) {
  const link = ({ invitation }) => `${location.origin}${location.pathname}#invitation=${invitation}`;
  const lines = people.map((person) => `${person.name}（${person.login}）\t${link(person)}`);
  showOnce("招待のリンク", "それぞれ本人に渡してください。1回だけ使えます。", lines.join("\n"));
}

const invite = () =>
  schemaDialog(
    {
      title: "職員を招待する",
      label: "招待する",
      done: null,
      schema: "AccountIn",
      names: ["login!", "name!", "email", "expires_at"],
      submit: async (body) => showInvitations([await post("v1/accounts", body)]),
    },
    h("div.fields", agencyField(), roleField()),
  );

function importStaff() {
  const file = input("file", { type: "file", required: true, accept: ".csv,.xlsx,.xls" });
  async function submit() {
    const { invited } = await upload("v1/account-imports", {}, await file.files[0].arrayBuffer());
    if (invited.length) showInvitations(invited);
  }
  formDialog(
    {
      title: "職員一覧を取り込む",
      label: "取り込む",
      done: "取り込みました。",
      submit,
      extra: downloadButton("ひな形", "v1/templates/staff.xlsx", "職員一覧ひな形.xlsx"),
    },
    field("ファイル", file, "登録済みのログイン名は、所属と役割を更新します。一覧にない人は変わりません"),
  );
}

function accountButtons(account) {
  const path = `v1/accounts/${account.id}`;
  const edit = { title: account.name, path, item: account, schema: "AccountChange", names: ["name", "email", "expires_at"] };
  const reset = {
    title: `${account.name}のパスワードを再設定する`,
    label: "再設定する",
    done: null,
    submit: async (body) => showInvitations([await post(`${path}/reset`, body)]),
  };
  return [
    plain("変更", () => editDialog(edit, h("div.fields", agencyField(account.agency), roleField(account.role)))),
    plain("再設定", () =>
      formDialog(reset, h("p", "いまのパスワードは使えなくなります。"), checkbox("/second_factor", "二段階認証も解除する")),
    ),
    switched(account.active ? "停止" : "再開", path, { active: !account.active }),
  ];
}

export function accountsView() {
  const cells = (each) => [
    each.name,
    each.login,
    agencyName(each.agency),
    ROLES[each.role],
    [statusBadge(STATUS, each.status), each.second_factor && badge("二段階認証")],
    each.last_signed_in_at && dayAndTime(each.last_signed_in_at),
  ];
  return card(
    { title: "職員", tools: [button("一覧を取り込む", importStaff), actionButton("職員を招待", invite, { class: "primary" })] },
    live(
      () => list("v1/accounts"),
      (items) => listOf(items, ["氏名", "ログイン名", "機関", "役割", "状態", "最終ログイン"], cells, accountButtons),
    ),
  );
}

function issueToken() {
  async function submit({ agency, ...body }) {
    const { token } = await post(`v1/agencies/${encodeURIComponent(agency)}/tokens`, body);
    showOnce("トークン", "そのシステムの設定に入れてください。", token);
  }
  const options = { title: "トークンを発行する", label: "発行する", done: null, schema: "TokenIn", submit };
  return schemaDialog({ ...options, names: ["name!", "expires_at"] }, h("div.fields", agencyField(), roleField()));
}

export function tokensView() {
  const isOver = ({ expires_at: expires }) => expires && Date.parse(expires) <= now();
  const cells = (each) => [
    [each.name, each.revoked_at ? badge("無効") : isOver(each) && badge("期限切れ")],
    agencyName(each.agency),
    ROLES[each.role],
    each.expires_at && dayAndTime(each.expires_at),
    each.last_used_at ? dayAndTime(each.last_used_at) : "未使用",
  ];
  const revoke = ({ id, agency, name, revoked_at: revoked }) =>
    !revoked &&
    id !== session.me.token_id &&
    confirmed("無効にする", `「${name}」は、すぐに使えなくなります。`, () =>
      remove(`v1/agencies/${encodeURIComponent(agency)}/tokens/${id}`),
    );
  return card(
    { title: "トークン", note: "システムが使うものです。人には「職員」のアカウントを作ってください。", tools: actionButton("発行", issueToken) },
    paged(
      (cursor) => get("v1/tokens", { cursor }),
      (items) => listOf(items, ["名称", "機関", "役割", "有効期限", "最終利用"], cells, revoke),
    ),
  );
}
