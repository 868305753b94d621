// Making two incidents one, or parting them again. Both are told to the FDMA, so each says what will happen.
import { get, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { linkTo, pathOf } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { field, formDialog, select, textarea } from "../parts/forms.js";
import { actions, button, dialog, empty } from "../parts/widgets.js";

const named = ({ name, occurred_at: occurred, opened_at: opened }) => `${name}（${dayAndTime(occurred ?? opened)}）`;

export async function openDialog(incident, task) {
  const [open, similar, joined] = await Promise.all([
    get("v1/incidents", { open: true, drill: incident.drill, limit: 200 }),
    get(pathOf(incident, "similar")),
    get(pathOf(incident, "joined")),
  ]);
  const alike = new Set(similar.items.map(({ id }) => id));
  const targets = open.items
    .filter(({ id, kind, joined_into: into }) => id !== incident.id && kind === incident.kind && !into)
    .sort((a, b) => alike.has(b.id) - alike.has(a.id));
  if (!joined.items.length && targets.length) return join(incident, targets, alike, task?.data.similar_to);

  const partRow = (other) => {
    const open = () => {
      node.close();
      part(other);
    };
    return h("li", h("div.what", named(other)), actions(button("分離する", open)));
  };
  const node = dialog(
    { title: "この事案に統合されている事案", incident },
    joined.items.length ? h("ul.rows", joined.items.map(partRow)) : empty("統合できる事案も、統合された事案もありません。"),
  );
}

function join(incident, targets, alike, chosen) {
  const options = targets.map((each) => [each.id, `${alike.has(each.id) ? "【似た事案】" : ""}${named(each)}`]);
  async function submit(body) {
    await post(pathOf(incident, "join"), body);
    location.hash = linkTo({ id: body.into });
  }
  formDialog(
    { title: "ほかの事案に統合する", incident, label: "統合する", done: "統合しました。", submit },
    h("p", `「${incident.name}」の報告を、選んだ事案と合わせて数えます。消防庁へ報告済みなら、統合したことをすぐ知らせます。`),
    field("統合先", select("/into", options, { value: chosen, required: true }), "後から分離できます"),
    field("理由", textarea("/reason")),
  );
}

function part(incident) {
  const submit = (body) => post(pathOf(incident, "part"), body);
  formDialog(
    { title: "統合した事案を分離する", incident, label: "分離する", done: "分離しました。", submit },
    h("p", `「${incident.name}」へ送られた報告を、元の事案に戻します。両方の数が変わり、消防庁へすぐ知らせます。`),
    field("理由", textarea("/reason", { autofocus: true })),
  );
}
