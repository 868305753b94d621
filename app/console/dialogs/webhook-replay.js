// The events that a webhook's receiver rejected: send them again, or give them up.

import { get, post, remove } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { choices, formDialog } from "../parts/forms.js";
import { table, toast } from "../parts/widgets.js";

const SHOWN = 10;

export async function openDialog(_, task) {
  if (!session.isAdmin) return toast("送り直しは管理者が行います。管理者に連絡してください。", "alert");
  const path = `v1/webhooks/${task.data.webhook_id}`;
  const { items, next } = await get(`${path}/skipped-events`, { limit: SHOWN });
  const row = ({ position, at, type }) => h("tr", h("td", position), h("td", dayAndTime(at)), h("td", type));
  formDialog(
    {
      title: "届いていないイベント",
      label: "実行する",
      done: "受け付けました。",
      submit: ({ choice }) => (choice === "replay" ? post(`${path}/replays`) : remove(`${path}/skipped-events`)),
    },
    h("p", task.title),
    table(["通し番号", "日時", "種類"], items.map(row)),
    next && h("p.note", `古い${SHOWN}件を示しています。`),
    choices("これらのイベントを", "/choice", [
      ["replay", "送り直す"],
      ["discard", "送らずに捨てる"],
    ]),
  );
}
