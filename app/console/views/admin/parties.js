// Those whom the hub hears from and writes to: agencies, contacts and webhooks.
import { all, patchJson, post, remove } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { live } from "../../lib/live.js";
import { agencyName, readAgencies, session } from "../../lib/session.js";
import { checkbox } from "../../parts/forms.js";
import { confirmed, editDialog, listOf, plain, showOnce, switched } from "../../parts/registry.js";
import { inWords, propertiesOf, schemaDialog } from "../../parts/schema.js";
import { actionButton, badge, card, downloadButton, fold } from "../../parts/widgets.js";

const NAMED = 4;

const jurisdiction = (chosen = []) =>
  fold(
    "管轄する市町村（選ばなければ全域）",
    { open: true },
    h(
      "div.choices",
      session.municipalities.map(({ code, name }) =>
        checkbox("/municipalities/-", name, { value: code, checked: chosen.includes(code) }),
      ),
    ),
  );

export async function agenciesView() {
  const { kind } = await propertiesOf("AgencyIn");
  const add = () =>
    schemaDialog(
      {
        title: "機関を登録する",
        label: "登録する",
        wide: true,
        schema: "AgencyIn",
        names: ["id!", "kind!", "name!", "phone", "email"],
        submit: (body) => post("v1/agencies", body).then(readAgencies),
      },
      jurisdiction(),
    );
  function edit(item) {
    const isFixed = ["prefecture", "municipality"].includes(item.kind);
    const path = `v1/agencies/${encodeURIComponent(item.id)}`;
    const blank = { phone: null, email: null, ...(!isFixed && { municipalities: [] }) };
    const submit = (body) => patchJson(path, { ...blank, ...body }).then(readAgencies);
    const names = [...(isFixed ? [] : ["name!"]), "phone", "email"];
    return editDialog(
      { title: item.name, wide: !isFixed, item, schema: "AgencyChange", names, submit },
      !isFixed && jurisdiction(item.municipalities),
    );
  }
  const area = ({ kind: own, municipalities: codes }) =>
    own !== "municipality" &&
    (codes.slice(0, NAMED).map(agencyName).join("、") || "全域") + (codes.length > NAMED ? `ほか${codes.length - NAMED}` : "");
  const cells = (each) => [each.name, inWords(kind, each.kind), area(each), each.phone, each.email];
  return card(
    { title: "機関", note: "電話は「報告のない市町村」に出ます。メールには、報告の依頼と督促が届きます。", tools: actionButton("機関を登録", add) },
    live(
      () => all("v1/agencies"),
      (items) => listOf(items, ["名称", "種別", "管轄", "電話", "メール"], cells, (each) => plain("変更", () => edit(each))),
    ),
  );
}

export async function contactsView() {
  const boxes = await propertiesOf("Contact");
  const details = ["office", "network", "address", "hours", "priority", "note", "tested_on"];
  const add = () =>
    schemaDialog({
      title: "連絡先を登録する",
      label: "登録する",
      schema: "Contact",
      names: ["id!", "to!", "channel!", ...details.map((name, index) => (index < 3 ? `${name}!` : name))],
      path: "v1/contacts",
    });
  const cells = (each) => [
    [each.office, !each.enabled && badge("停止中")],
    ...["to", "channel", "network", "hours"].map((name) => inWords(boxes[name], each[name])),
    each.address,
    each.tested_on ?? badge("未試験", "warn"),
  ];
  function buttons(item) {
    const path = `v1/contacts/${encodeURIComponent(item.id)}`;
    return [
      plain("変更", () => editDialog({ title: item.office, path, item, schema: "ContactChange", names: details })),
      switched(item.enabled ? "停止" : "再開", path, { enabled: !item.enabled }),
      confirmed("削除する", `${item.office} ${item.address} を削除します。`, () => remove(path)),
    ];
  }
  const tools = [downloadButton("掲示用 PDF", "v1/contacts/sheet.pdf", "連絡先.pdf"), actionButton("連絡先を登録", add)];
  return card(
    { title: "連絡先", tools },
    live(
      () => all("v1/contacts"),
      (items) => listOf(items, ["窓口", "宛先", "手段", "回線", "時間帯", "番号・アドレス", "試験日"], cells, buttons),
    ),
  );
}

const showSecret = ({ secret }) => showOnce("署名の鍵", "受け取る側のシステムに設定してください。", secret);

export function webhooksView() {
  const add = () =>
    schemaDialog({
      title: "Webhook を登録する",
      label: "登録する",
      done: null,
      schema: "WebhookIn",
      names: ["name!", "url!", "drill"],
      submit: (body) => post("v1/webhooks", body).then(showSecret),
    });
  const cells = (each) => [
    [each.name, each.drill && badge("訓練", "drill")],
    each.url,
    each.enabled ? (each.failing_since ? badge("失敗中", "alert") : badge("送信中", "good")) : badge("停止中"),
    each.skipped > 0 && `${each.skipped}件`,
  ];
  function buttons(item) {
    const path = `v1/webhooks/${item.id}`;
    return [
      plain("変更", () => editDialog({ title: item.name, path, item, schema: "WebhookChange", names: ["name", "url"] })),
      switched(item.enabled ? "停止" : "再開", path, { enabled: !item.enabled }),
      confirmed("鍵を替える", "受け取る側にも、新しい鍵を設定してください。", () => post(`${path}/secrets`).then(showSecret)),
      confirmed("削除する", `「${item.name}」へは、何も送らなくなります。`, () => remove(path)),
    ];
  }
  return card(
    { title: "Webhook", tools: actionButton("Webhook を登録", add) },
    live(
      () => all("v1/webhooks"),
      (items) => listOf(items, ["名称", "URL", "状態", "届かなかった通知"], cells, buttons),
    ),
  );
}
