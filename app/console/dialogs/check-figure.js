// An area's figures that are in doubt, each with its reason and its source, and the ways to settle them.
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { linkTo, pathOf } from "../lib/session.js";
import { fullLabel } from "../parts/figures.js";
import { areasOf, partRow } from "../parts/provenance.js";
import { actions, dialog, linkButton, table } from "../parts/widgets.js";

export async function openDialog(incident, { title, detail, data }) {
  const totals = await get(pathOf(incident, "totals"), { municipality: data.municipality });
  const area = areasOf(totals).find(({ code, name }) => (code ? code === data.municipality : name === data.unassigned));
  const keys = data.figures.filter((key) => area?.figures[key]);
  dialog(
    { title, incident, wide: true },
    table(
      ["項目", "数", "状態", "時点", "根拠"],
      keys.map((key) => partRow(totals, area, key, fullLabel(key))),
    ),
    h("p.typed", detail),
    actions(
      linkButton("聞き取った数を入力", linkTo(incident, "report", { agency: data.municipality ?? "" }), {
        class: "primary",
      }),
      linkButton("各機関の数を比べる", linkTo(incident, "reconcile")),
    ),
  );
}
