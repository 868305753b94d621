// A live incident that calls itself a drill: a person sends its first bulletin, or makes it a drill.

import { patchJson, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { refresh } from "../lib/live.js";
import { pathOf } from "../lib/session.js";
import { draftParts } from "../parts/drafts.js";
import { actionButton, actions, dialog, toast } from "../parts/widgets.js";

export async function openDialog(incident) {
  const draft = await post(pathOf(incident, "bulletin-drafts"));
  const decide = (action, done) => async () => {
    await action();
    node.close();
    toast(done);
    refresh();
  };
  const send = () => post(pathOf(incident, "bulletins"), { draft_id: draft.id });
  const makeDrill = () => patchJson(`v1/incidents/${incident.id}`, { drill: true });
  const node = dialog(
    { title: "実際の事案ですか、訓練ですか", incident, wide: true },
    h("p", `「${incident.name}」の第1報は、まだどこにも送っていません。どちらも、後から戻せません。`),
    actions(
      actionButton("実際の事案：消防庁へ送る", decide(send, "第1報を発出しました。"), { class: "primary" }),
      actionButton("訓練に改める", decide(makeDrill, "訓練に改めました。報告は訓練用の宛先にだけ送ります。")),
    ),
    draftParts(draft),
  );
}
