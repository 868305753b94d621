// Uploading a sheet. Nothing is stored until the user has seen how it was read.

import { upload } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { linkTo, pathOf, session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { checkbox, field, form, input, select } from "../parts/forms.js";
import { agencySelect } from "../parts/report-source.js";
import { previewTable, questions, sheetAnswers } from "../parts/sheet-preview.js";
import { advice } from "../parts/reports.js";
import {
  actions,
  card,
  downloadButton,
  fold,
  linkButton,
  notice,
  pairs,
  table,
  warnings,
} from "../parts/widgets.js";

const MOST_CHANGES_SHOWN = 500;

export function importView(incident) {
  const result = h("div.stack", { tabindex: -1 });
  const file = input("file", { type: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx,.xls,.pdf" });
  const answers = sheetAnswers(() => node.requestSubmit());

  async function tryOut(body) {
    fill(result);
    // The bytes are read once, so that what is stored is what was shown even if the file is saved again meanwhile.
    const bytes = await file.files[0]
      .arrayBuffer()
      .catch(() => Promise.reject(new Error("ファイルが変更されています。もう一度選んでください。")));
    const send = (path, more) => upload(pathOf(incident, path), { ...body, ...answers.query(), ...more }, bytes);
    const typed = edits;
    const { tables, errors } = await send("imports/preview");
    const sheet = tables.map((each) => previewTable(each, answers));
    const asking = (asked) => card({ title: "確認が必要です（まだ登録していません）" }, questions(asked, answers), sheet);
    const store = async (more) => show(doneCard(incident, await send("imports", more)));
    const content = errors.length
      ? asking(errors)
      : await send("imports", { dry_run: true }).then(
          (trial) => trialCard(incident, trial, sheet, store),
          (problem) => (problem.code === "row_number_reused" ? asking(problem.errors) : Promise.reject(problem)),
        );
    if (typed === edits) show(content);
  }

  function show(content) {
    fill(result, content);
    result.focus();
    result.scrollIntoView({ block: "start" });
  }

  const municipalities = session.municipalities.map(({ code, name }) => [code, name]);
  const node = form(
    { label: "読み取りを確認する", submit: tryOut },
    field("ファイル（Excel・CSV・PDF）", file, "市町村別の表、1市町村の表、様式、避難所や道路の一覧、人的被害の名簿を読めます"),
    h(
      "div.fields",
      field("報告時点", input("/as_of", { type: "datetime-local" }), "空欄なら、表題の日時"),
      session.isPrefecture && field("表を作った機関", agencySelect("/agency", "各行の市町村", {})),
      session.me.agency.kind !== "municipality" &&
        field("市町村", select("/municipality", [["", "表のとおり"], ...municipalities]), "表に市町村名がないとき"),
      field("読むシートの名前", input("/sheet"), "空欄なら、すべてのシート"),
    ),
  );
  let edits = 0;
  node.addEventListener("input", () => {
    edits += 1;
    fill(result); // the trial was of something else
  });
  // Choosing the same file again, after mending it, must count as a change.
  file.addEventListener("change", answers.clear);
  file.addEventListener("click", () => (file.value = ""));
  const template = downloadButton("ひな形（Excel）", "v1/templates/municipalities.xlsx", "市町村別一覧ひな形.xlsx");
  return h(
    "div.stack",
    card({ title: "表の取込", note: "確認の段階では、何も登録しません。", tools: template }, node),
    result,
  );
}

function counts({ as_of: asOf, reports, records }) {
  return pairs([
    ["報告時点", asOf && `${dayAndTime(asOf)} 現在`],
    ["報告", reports > 0 && `${reports}件`],
    ["名簿", records && `新規 ${records.created}件、更新 ${records.updated}件、変更なし ${records.unchanged}件`],
  ]);
}

function trialCard(incident, trial, sheet, store) {
  const changeRow = ({ area, label, before, after }) =>
    h("tr", h("th", { scope: "row" }, area), h("td", label), h("td", before), h("td", h("strong", after)));
  const { changes, absent } = trial;
  return card(
    { title: "読み取り結果（まだ登録していません）" },
    counts(trial),
    warnings(trial.warnings),
    sheet,
    changes.length > 0 &&
      fold(
        `変わる数（${changes.length}か所）`,
        { open: true },
        h(
          "div.bounded",
          { tabindex: 0 },
          table(["区域", "項目", "いま", "取込後"], changes.slice(0, MOST_CHANGES_SHOWN).map(changeRow)),
        ),
        changes.length > MOST_CHANGES_SHOWN && h("p.note", `最初の${MOST_CHANGES_SHOWN}か所を表示しています。`),
      ),
    trial.repeated && !absent
      ? notice("info", "この内容は取込済みです。何も変わりません。")
      : form(
          { label: "この内容で取り込む", incident, submit: store },
          absent && checkbox("/withdraw_absent", `この名簿にない${absent.count}人の記録を取り下げる`),
        ),
  );
}

function doneCard(incident, done) {
  return card(
    { title: "取込の結果" },
    notice("good", h("strong", done.repeated ? "この内容は取込済みでした。" : "取り込みました。")),
    counts(done),
    warnings(done.warnings),
    done.direct_report.length > 0 && notice("alert", `消防庁への直接即報も必要です：${done.direct_report.join("、")}`),
    advice(incident, done),
    actions(linkButton("状況を見る", linkTo(incident), { class: "primary" })),
  );
}
