// The year's disasters side by side, as a workbook.

import { download } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { inputTime } from "../lib/times.js";
import { field, select } from "../parts/forms.js";
import { actionButton, actions, card } from "../parts/widgets.js";

const YEARS_OFFERED = 15;

export function annualView() {
  const thisYear = Number(inputTime().slice(0, 4));
  const years = Array.from({ length: YEARS_OFFERED }, (_, back) => [thisYear - back, `${thisYear - back}年`]);
  const year = select("/year", years);
  const save = () => download("v1/exports/annual.xlsx", `${year.value}年の災害別被害一覧.xlsx`, { year: year.value });
  return h(
    "div.stack.narrow",
    card(
      { title: "1年の災害別被害一覧" },
      h("p", "1月から12月までに発生した災害を横に並べ、合計を付けます。訓練は除き、統合した災害は1件に数えます。"),
      h("div.fields", field("年", year)),
      actions(actionButton("Excel で保存", save, { class: "primary" })),
      h("p.note", "国や都道府県が定めた様式ではありません。"),
    ),
  );
}
