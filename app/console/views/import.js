// Uploading a sheet. Nothing is stored until the user has seen how it was read.

import { upload } from "../lib/api.js";
import { fill, groupBy, h } from "../lib/dom.js";
import { linkTo, pathOf, session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { fullLabel } from "../parts/figures.js";
import { field, form, input, select } from "../parts/forms.js";
import { agencySelect } from "../parts/report-source.js";
import { advice } from "../parts/reports.js";
import {
  actions,
  badge,
  button,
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
const READ_AS = {
  area: "市町村など",
  text: "文字の欄",
  check: "検算に使用",
  skipped: "読まない",
  unknown: "読まない（不明な列）",
};

export function importView(incident) {
  const result = h("div.stack", { tabindex: -1 });
  const file = input("file", { type: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx,.xls" });
  const instructions = h("div.stack.tight");
  const help = fold(
    "読み方を指定する（読めない列や行があるとき）",
    {},
    h(
      "div.stack",
      instructions,
      actions(button("指定を追加", () => instructions.append(instructionRow()))),
      h("div.fields", field("読むシートの名前", input("/sheet"), "空欄なら、すべてのシート")),
    ),
  );
  instructions.append(instructionRow());

  async function tryOut(body) {
    fill(result);
    // The bytes are read once, so that what is stored is what was shown even if the file is saved again meanwhile.
    const bytes = await file.files[0]
      .arrayBuffer()
      .catch(() => Promise.reject(new Error("ファイルが変更されています。もう一度選んでください。")));
    const options = { ...body, ...instructionsOf(instructions) };
    const send = (dryRun) => upload(pathOf(incident, "imports"), { ...options, dry_run: dryRun }, bytes);
    const typed = edits;
    try {
      const trial = await send(true);
      if (typed === edits) show(trialCard(incident, trial, async () => show(doneCard(incident, await send(false)))));
    } catch (problem) {
      help.open ||= ["invalid_sheet", "row_number_reused"].includes(problem.code);
      throw problem;
    }
  }
  function show(content) {
    fill(result, content);
    result.focus();
    result.scrollIntoView({ block: "start" });
  }

  const municipalities = session.municipalities.map(({ code, name }) => [code, name]);
  const node = form(
    { label: "読み取りを確認する", submit: tryOut },
    field("ファイル（Excel・CSV）", file, "市町村別の表、1市町村の表、様式、人的被害の名簿を読めます"),
    h(
      "div.fields",
      field("報告時点", input("/as_of", { type: "datetime-local" }), "空欄なら、表題の日時"),
      session.isPrefecture && field("表を作った機関", agencySelect("/agency", "各行の市町村", {})),
      session.me.agency.kind !== "municipality" &&
        field("市町村", select("/municipality", [["", "表のとおり"], ...municipalities]), "表に市町村名がないとき"),
    ),
    help,
  );
  let edits = 0;
  node.addEventListener("input", () => {
    edits += 1;
    fill(result); // the trial was of something else
  });
  // Choosing the same file again, after mending it, must count as a change.
  file.addEventListener("click", () => (file.value = ""));
  const template = downloadButton("ひな形（Excel）", "v1/templates/municipalities.xlsx", "市町村別一覧ひな形.xlsx");
  return h(
    "div.stack.narrow",
    card({ title: "表の取込", note: "確認の段階では、何も登録しません。", tools: template }, node),
    result,
  );
}

function instructionRow() {
  const figures = [...groupBy(session.figures.values(), ({ group }) => group)].map(([label, group]) =>
    h(
      "optgroup",
      { label },
      group.map(({ key }) => h("option", { value: key }, `${fullLabel(key)} として読む`)),
    ),
  );
  const how = h(
    "select",
    { name: "how" },
    h("option", { value: "skip" }, "読まない"),
    session.isPrefecture && h("option", { value: "unassigned" }, "市町村に割り振れない行"),
    figures,
  );
  return h("div.fields", field("見出し、列（J など）、行の名前", input("what")), field("読み方", how));
}

function instructionsOf(rows) {
  const options = { map: [], skip: [], unassigned: [] };
  for (const row of rows.children) {
    const [what, how] = [...row.querySelectorAll("input, select")].map(({ value }) => value.trim());
    if (what && how in options) options[how].push(what);
    else if (what) options.map.push(`${what}=${how}`);
  }
  return options;
}

function counts({ as_of: asOf, reports, records }) {
  return pairs([
    ["報告時点", asOf && `${dayAndTime(asOf)} 現在`],
    ["報告", reports > 0 && `${reports}件`],
    ["名簿", records && `新規 ${records.created}件、更新 ${records.updated}件、変更なし ${records.unchanged}件`],
  ]);
}

function trialCard(incident, trial, store) {
  const columnRow = ({ at, header, read_as: readAs, label }) =>
    h(
      "tr",
      h("td", at),
      h("td", header),
      h(
        "td",
        readAs === "figure"
          ? h("strong", label)
          : [badge(READ_AS[readAs] ?? readAs, readAs === "unknown" ? "warn" : "quiet"), " ", label],
      ),
    );
  const changeRow = ({ area, label, before, after }) =>
    h("tr", h("th", { scope: "row" }, area), h("td", label), h("td", before), h("td", h("strong", after)));
  const { changes } = trial;
  return card(
    { title: "読み取り結果（まだ登録していません）" },
    counts(trial),
    warnings(trial.warnings),
    trial.tables.map(({ sheet, rows, columns }) =>
      fold(
        `列の読み方：${sheet}（${rows}行）`,
        { open: true },
        h("div.bounded", { tabindex: 0 }, table(["位置", "見出し", "読み方"], columns.map(columnRow))),
      ),
    ),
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
    trial.repeated
      ? notice("info", "この内容は取込済みです。何も変わりません。")
      : form({ label: "この内容で取り込む", incident, submit: store }),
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
