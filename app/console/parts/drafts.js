// Preparing a bulletin. What is approved is the very draft that was shown.

import { list, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { BULLETIN_KINDS } from "../lib/labels.js";
import { agencyName, fileName, pathOf } from "../lib/session.js";
import { checkbox, field, formDialog, input, select, textarea } from "./forms.js";
import { downloadButton, pairs, warnings } from "./widgets.js";

export const hasForm = ({ kind }) => kind !== "cancellation" && kind !== "joined";

/** What a person must see before a draft goes. */
export function draftParts(draft) {
  const names = (files) => files.map(({ description, name }) => description || name).join("、");
  return [
    warnings(draft.warnings),
    pairs([
      ["宛先", draft.recipients.join("、") || "設定されていません"],
      ["件名", draft.subject],
      ["添付", names(draft.files)],
      ["添付しないもの", names(draft.left_out)],
    ]),
    h("pre.paper.bounded", { tabindex: 0, "aria-label": "本文" }, draft.body),
  ];
}

export async function previewBulletin(incident, wanted = {}) {
  const draft = await post(pathOf(incident, "bulletin-drafts"), wanted);
  formDialog(
    {
      title: `第${draft.number}報のプレビュー（まだ送っていません）`,
      incident,
      wide: true,
      label: "承認して発出する",
      done: `第${draft.number}報を発出しました。`,
      extra:
        hasForm(draft) &&
        downloadButton(
          "様式（PDF）",
          `v1/bulletins/${draft.id}/form.pdf`,
          fileName(incident, `第${draft.number}報（案）.pdf`),
        ),
      submit: () => post(pathOf(incident, "bulletins"), { draft_id: draft.id }),
    },
    draftParts(draft),
  );
}

export async function composeBulletin(incident) {
  const files = (await list(pathOf(incident, "attachments"))).filter((file) => !file.erased_at);
  const kinds = ["final", "correction", "cancellation"].map((kind) => [kind, BULLETIN_KINDS[kind]]);
  formDialog(
    {
      title: "消防庁への報告を作る",
      incident,
      label: "プレビューを見る",
      done: null,
      submit: (body) => previewBulletin(incident, body),
    },
    h(
      "div.fields",
      field("種類", select("/kind", [["", "現在の集計を報告"], ...kinds])),
      field("訂正・取消の対象（第何報）", input("/corrects", { inputmode: "numeric" })),
      field("報告者名", input("/reporter"), "消防庁からの折り返し先にもなります。空欄なら当直です"),
      field("連絡事項", textarea("/note"), "訂正・取消では理由を書きます。個人名は書かないでください"),
    ),
    files.length > 0 &&
      h(
        "fieldset.choices",
        h("legend", "添付する資料"),
        files.map((file) =>
          checkbox("/attachments/-", `${file.filename}（${agencyName(file.agency_id)}）`, { value: file.id }),
        ),
      ),
  );
}
