// What every page of administration is made of: a list, a dialog that edits one row, and a secret shown once.
import { patchJson } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { refresh } from "../lib/live.js";
import { field, formDialog, select } from "./forms.js";
import { session } from "../lib/session.js";
import { schemaDialog } from "./schema.js";
import { actionButton, actions, dialog, empty, notice, table, toast } from "./widgets.js";

export const ROLES = { viewer: "閲覧", reporter: "報告", operator: "県の担当者", admin: "管理者" };

/** `cells(item)` gives a row's cells, and `buttons(item)` its last. */
export const listOf = (items, columns, cells, buttons = () => []) =>
  items.length
    ? table(
        [...columns, ""],
        items.map((item) =>
          h(
            "tr",
            { key: item.id },
            cells(item).map((cell, index) => (index ? h("td", cell) : h("th", { scope: "row" }, cell))),
            h("td", actions(buttons(item))),
          ),
        ),
      )
    : empty("まだありません。");

export const plain = (label, action) => actionButton(label, action, { class: "plain" });

export function agencyField(value = session.me.agency.id) {
  const offered = session.isAdmin ? [...session.agencies.values()] : [session.me.agency];
  const options = offered.map(({ id, name }) => [id, name]);
  return field("機関", select("/agency", options, { value }));
}

export const roleField = (value = "reporter") => field("役割", select("/role", Object.entries(ROLES), { value }));

/** A box that has been emptied is sent as null, since one that is left out keeps its value. */
export function editDialog({ path, item, names, after, ...options }, ...children) {
  const emptied = Object.fromEntries(names.filter((name) => item[name]).map((name) => [name, null]));
  const submit = (body) => patchJson(path, { ...emptied, ...body }).then(after);
  return schemaDialog({ label: "保存する", done: "保存しました。", names, initial: item, submit, ...options }, children);
}

/** For what cannot be undone. */
export const confirmed = (label, warning, action) =>
  plain(label, () => formDialog({ title: label, label, submit: action, done: "完了しました。" }, h("p", warning)));

export const switched = (label, path, change) => plain(label, () => patchJson(path, change).then(refresh));

export function showOnce(title, advice, text) {
  const copy = () => navigator.clipboard.writeText(text).then(() => toast("コピーしました。"));
  dialog(
    { title },
    notice("warn", h("strong", "この画面でしか表示されません。"), advice),
    h("p.paper.once", text),
    navigator.clipboard && actions(actionButton("コピーする", copy)),
  );
}
