// Whether the hub is ready for a real night, and who has done what on it.
import { all, download, get, list, post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { session } from "../../lib/session.js";
import { dayAndTime } from "../../lib/times.js";
import { bodyOf, checkbox, field, input, select } from "../../parts/forms.js";
import { paged } from "../../parts/paged.js";
import { listOf } from "../../parts/registry.js";
import { actionButton, actions, badge, card, drillBadge, linkButton, statusBadge } from "../../parts/widgets.js";

const LEVELS = { error: ["要対応", "alert"], warning: ["注意", "warn"], ok: ["済", "good"] };

const line = (level, words, ...more) => h("li", statusBadge(LEVELS, level), h("div.what", words), actions(more));

/** Read once, and not live: each reading connects to the mail server. */
export async function checklistView() {
  const [findings, accounts, agencies] = await Promise.all([get("v1/findings"), list("v1/accounts"), all("v1/agencies")]);
  const towns = agencies.filter(({ kind }) => kind === "municipality");
  const step = (lacking, words, page) =>
    line(lacking ? "warning" : "ok", words + (Number.isInteger(lacking) && lacking ? `（残り${lacking}）` : ""), linkButton("開く", `#/admin/${page}`));
  const hasStaff = ({ id }) => accounts.some(({ agency, active }) => active && agency === id);
  const order = Object.keys(LEVELS);
  const sent = h("ul.rows");
  async function sendTest() {
    const { items } = await post("v1/test-messages", { to: "drill" });
    const level = ({ status }) => (["sent", "captured"].includes(status) ? "ok" : "error");
    fill(sent, items.map((each) => line(level(each), `${each.recipient}　${each.detail}`)));
  }
  return [
    card(
      { title: "最初にすること" },
      h(
        "ul.rows",
        step(!hasStaff(session.me.agency), "都道府県の職員を招待する", "accounts"),
        step(towns.filter((town) => !hasStaff(town)).length, "市町村の職員を招待する", "accounts"),
        step(towns.filter(({ phone, email }) => !phone || !email).length, "市町村の電話とメールを登録する", "agencies"),
        step(!agencies.some(({ kind }) => kind === "fire_hq"), "消防本部と管轄を登録する", "agencies"),
      ),
    ),
    card(
      { title: "設定の点検", note: "sokuho check と同じ内容です。", tools: actionButton("訓練用の宛先へ試験メールを送る", sendTest) },
      sent,
      h(
        "ul.rows",
        findings.items
          .sort((a, b) => order.indexOf(a.level) - order.indexOf(b.level))
          .map(({ level, message, detail }) => line(level, message || detail)),
      ),
    ),
  ];
}

export function auditView() {
  const entries = h("div");
  const agencies = [...session.agencies.values()].map(({ id, name }) => [id, name]);
  const filters = h(
    "form.fields",
    { onchange: show, onsubmit: (event) => event.preventDefault() },
    field("機関", select("/agency", [["", "すべて"], ...agencies])),
    field("いつから", input("/since", { type: "datetime-local" })),
    field("いつまで", input("/until", { type: "datetime-local" })),
    checkbox("/personal", "個人情報の閲覧だけ"),
  );
  const cells = (each) => [
    dayAndTime(each.at),
    [each.agency_name, "　", each.actor],
    [each.label, each.personal && badge("個人情報", "warn")],
    [drillBadge(each), each.incident_name, " ", each.subject_name],
  ];
  function show() {
    const load = (cursor) => get("v1/audit", { ...bodyOf(filters), cursor });
    fill(
      entries,
      paged(load, (items) => listOf(items, ["日時", "だれが", "何を", "対象"], cells)),
    );
  }
  show();
  const save = () => download("v1/audit.csv", "監査記録.csv", bodyOf(filters));
  return card({ title: "監査記録", tools: actionButton("CSV", save) }, filters, entries);
}
