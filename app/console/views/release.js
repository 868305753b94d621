// What the prefecture tells the press and the public.

import { get, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { pathOf } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { fullLabel } from "../parts/figures.js";
import { checkbox, field, formDialog, textarea } from "../parts/forms.js";
import { actionButton, actions, badge, button, card, dialog, empty, notice } from "../parts/widgets.js";

export function releaseView(incident) {
  const row = (release) =>
    h(
      "li",
      { key: release.id },
      h(
        "p.what.title",
        h("strong", `第${release.number}報`),
        release.withdrawn_at
          ? badge("取りやめ", "warn")
          : badge(incident.drill ? "訓練（非公開）" : "公表済み", "good"),
        h("span.note", `${dayAndTime(release.published_at)}　${release.published_by}`),
      ),
      actions(
        button("本文", () =>
          dialog({ title: `公表資料 第${release.number}報`, incident }, h("pre.paper", release.text)),
        ),
        !release.withdrawn_at && button("取りやめる", () => withdraw(incident, release)),
      ),
    );
  return h(
    "div.narrow",
    card(
      {
        title: "報道・住民への公表",
        note: "死者と行方不明者は、確定した数だけが載ります。",
        tools: actionButton("公表資料を作る", () => compose(incident)),
      },
      live(
        () => get(pathOf(incident, "releases")),
        ({ items }) => (items.length ? h("ul.rows", items.map(row)) : empty("まだ公表していません。")),
      ),
    ),
  );
}

async function compose(incident) {
  const [usual, totals] = await Promise.all([
    post(pathOf(incident, "releases/preview")),
    get(pathOf(incident, "totals")),
  ]);
  const keys = Object.keys(totals.figures).filter(
    (key) => key in usual.figures || totals.figures[key].status !== "unknown",
  );
  formDialog(
    {
      title: "公表資料を作る",
      incident,
      label: "プレビューを見る",
      done: null,
      submit: (wanted) => preview(incident, { figures: [], ...wanted }),
    },
    h(
      "fieldset.choices",
      h("legend", "公表する項目"),
      keys.map((key) => checkbox("/figures/-", fullLabel(key), { value: key, checked: key in usual.figures })),
    ),
    field("添え書き", textarea("/note"), "そのまま公表されます"),
  );
}

async function preview(incident, wanted) {
  const { text, digest } = await post(pathOf(incident, "releases/preview"), wanted);
  formDialog(
    {
      title: "公表資料のプレビュー",
      incident,
      label: "公表する",
      done: "公表しました。",
      submit: () => post(pathOf(incident, "releases"), { ...wanted, digest }),
    },
    h("pre.paper", text),
    incident.drill
      ? notice("info", "訓練の資料は記録されるだけで、外部には出ません。")
      : notice("warn", "公表すると、誰でも読めるようになります。"),
  );
}

function withdraw(incident, { id, number }) {
  formDialog(
    {
      title: `第${number}報の公表を取りやめる`,
      incident,
      label: "取りやめる",
      submit: (body) => post(pathOf(incident, "releases", id, "withdrawal"), body),
    },
    field("理由", textarea("/reason", { required: true, autofocus: true })),
  );
}
