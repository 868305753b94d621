// Reaching the FDMA by phone or fax: the number, the words, and the record of the call.

import { get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { CHANNELS } from "../lib/labels.js";
import { fileName } from "../lib/session.js";
import { clock } from "../lib/times.js";
import { choices, field, form, input, select } from "./forms.js";
import { actions, dialog, downloadButton, notice, toast } from "./widgets.js";

/** The guide is read again only after an attempt: the number must not change under someone who is dialling it. */
export async function showCall(incident, bulletinId) {
  const path = `v1/bulletins/${bulletinId}`;
  const guide = await get(`${path}/fallback`);
  const content = h("div.columns", { tabindex: -1 });
  const node = dialog({ title: `第${guide.number}報を電話・FAX で伝える`, incident, wide: true }, content);

  async function record(body) {
    const delivery = await post(`${path}/attempts`, body);
    if (delivery.status === "acknowledged") {
      node.close();
      toast(`第${guide.number}報の受信を記録しました。`);
    } else {
      // The attempt is stored: failing to read the next number must not look like failing to store it.
      show(
        await get(`${path}/fallback`).catch(() => ({ ...guide, attempts: [...guide.attempts, delivery] })),
        delivery,
      );
    }
  }

  function show({ route, script, attempts, number }, last) {
    const dial = h("div");
    const line = select(
      "/contact_id",
      [...route.map((step) => [step.contact_id, `${step.label}　${step.address}`]), ["", "ほかの番号"]],
      { onchange: choose },
    );
    const other = h(
      "fieldset.fields",
      field(
        "手段",
        select("/channel", [
          ["phone", "電話"],
          ["fax", "FAX"],
        ]),
      ),
      field("かけた番号", input("/address", { required: true, type: "tel" })),
    );
    function choose() {
      const step = route.find((each) => each.contact_id === line.value);
      other.hidden = other.disabled = Boolean(step);
      fill(
        dial,
        step
          ? numberToDial(step)
          : !route.length &&
              notice(
                "warn",
                incident.drill
                  ? "訓練用の番号は登録されていません。消防庁へはかけないでください。"
                  : "この時間帯の番号が登録されていません。",
              ),
      );
    }
    choose();
    fill(
      content,
      h(
        "div.stack",
        last && nextStep(last),
        h("h3", "1. この番号にかける"),
        dial,
        h("h3", "2. 読み上げる"),
        h("p.paper.script", script),
        actions(downloadButton("FAX 用の PDF", `${path}/form.pdf`, fileName(incident, `第${number}報.pdf`))),
      ),
      h(
        "div.stack",
        h("h3", "3. 結果を記録する"),
        form(
          { label: "記録する", incident, submit: record },
          field("かけた先", line),
          other,
          choices("結果", "/outcome", [
            ["reached", "伝えた"],
            ["failed", "つながらない"],
          ]),
          field("消防庁受信者氏名", input("/receiver_name"), "電話で伝えたときは、相手の名前を聞いて入力します"),
          field("メモ", input("/note")),
        ),
        attempts.length > 0 && [h("h3", "これまでの連絡"), h("ul.rows", attempts.map(attemptRow))],
      ),
    );
    content.focus({ preventScroll: true });
    node.scrollTo(0, 0);
  }
  show(guide);
}

function nextStep({ status }) {
  const text =
    status === "failed"
      ? "つながらなかったことを記録しました。次の番号にかけてください。"
      : "送信を記録しました。電話で受信を確認してください。";
  return h("p.notice.warn", { role: "status" }, text);
}

function numberToDial({ label, address, down, failures, note }) {
  return notice(
    down ? "warn" : "info",
    h("p", label),
    h("p.dial", address),
    down && h("strong", "この回線は不通と登録されています。"),
    failures > 0 && h("p", `これまでに${failures}回つながりませんでした。`),
    note && h("small", note),
  );
}

function attemptRow({ created_at: at, channel, recipient, status, receiver_name: receiver, detail }) {
  const outcome = {
    failed: "つながらず",
    sent: "送信済み（電話で受信を確認してください）",
    acknowledged: `${receiver} が受信`,
    pending: "送信中",
    unknown: "届いたか不明",
  }[status];
  return h(
    "li",
    h("time", clock(at)),
    h("div.what", `${CHANNELS[channel]} ${recipient}　${outcome ?? status}`, detail && h("p.note", detail)),
  );
}
