// Each agency's count of the dead and missing, side by side, and the prefecture's ruling.

import { get, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { pathOf, session } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { amount, figureStatus, fromTyped, isUnsettled, labelOf, markedAmount, number } from "../parts/figures.js";
import { field, formDialog, input, textarea } from "../parts/forms.js";
import { isPlausible } from "../parts/report-questions.js";
import { showReport } from "../parts/reports.js";
import { actionButton, badge, button, card, empty, fold, notice, table, warnings } from "../parts/widgets.js";

export function reconcileView(incident) {
  return live(
    () => get(pathOf(incident, "reconciliation")),
    (view) => {
      const unsettled = view.items.filter(isUnsettled);
      const others = view.items.filter((area) => !isUnsettled(area)).sort((a, b) => toll(b) - toll(a));
      const tools = [
        view.register.records > 0 && actionButton("名簿の人数で確定", () => ruleFromRegister(incident, view)),
        others.some(({ status }) => status === "provisional") &&
          button("一致している数をまとめて確定", () => confirmAgreed(incident, view)),
      ];
      return [
        unsettled.map((area) =>
          card(
            {
              title: [area.name, " ", figureStatus(area.status)],
              key: area.code ?? area.name,
              tools: button("確定する", () => rule(incident, area), { class: "primary" }),
            },
            claimsTable(incident, area),
            registerNotes(area),
          ),
        ),
        view.cross_checks.filter(({ exceeds }) => exceeds).map(excess),
        card(
          {
            title: unsettled.length ? "そのほかの区域" : "数の食い違いはありません",
            key: "others",
            note: "各機関の数は足しません。確定までは、主たる報告機関か最新の報告の数を使います。",
            tools,
          },
          others.length
            ? othersTable(incident, others)
            : empty("死者・行方不明者の報告がある区域は、ほかにありません。"),
        ),
      ];
    },
    h("div.stack.narrow"),
  );
}

const toll = ({ figures }) => (figures.deaths?.value ?? 0) + (figures.missing?.value ?? 0);

function excess({ agency_name: agency, figure, value, counted }) {
  return notice(
    "warn",
    `${agency}の${labelOf(figure)} ${number(value)}人は、市町村の合計（${counted === null ? "報告なし" : `${number(counted)}人`}）を上回っています。どの市町村の分かを確認してください。`,
  );
}

const inPlay = (area) =>
  [...new Set([...Object.keys(area.figures), ...Object.keys(area.register)])].filter(
    (key) => area.figures[key]?.claims.length || area.figures[key]?.ruling || area.register[key],
  );

function claimsTable(incident, area) {
  const keys = inPlay(area);
  const agencies = [
    ...new Map(keys.flatMap((key) => area.figures[key]?.claims ?? []).map((claim) => [claim.agency, claim])).values(),
  ];
  const hasRegister = Object.keys(area.register).length > 0;
  const row = (key) => {
    const figure = area.figures[key] ?? { claims: [] };
    const claimCell = ({ agency }) => {
      const claim = figure.claims.find((each) => each.agency === agency);
      if (!claim) return h("td", amount());
      const differs = isUnsettled(figure) && claim.value !== null && claim.value !== figure.value;
      const open = actionButton(`${dayAndTime(claim.as_of)} の報告`, () => showReport(incident, claim.report_id), {
        class: "plain small",
      });
      return h(
        "td",
        { class: differs && "differs" },
        h("span.claim", markedAmount(claim)),
        differs && h("span.change", " 相違"),
        h("br"),
        open,
      );
    };
    return h(
      "tr",
      { key },
      h("th", { scope: "row" }, labelOf(key)),
      agencies.map(claimCell),
      hasRegister &&
        h("td", area.register[key] ? h("span.claim", area.register[key].people) : h("span.unknown", "記録なし")),
      h(
        "td",
        figure.status && [h("span.claim", amount(figure)), " ", figure.value !== null && figureStatus(figure.status)],
        figure.ruling && h("p.note.typed", `${dayAndTime(figure.ruling.made_at)} 確定：${figure.ruling.reason}`),
      ),
    );
  };
  const columns = agencies.map(({ agency_name: name, lead }) => [name, lead && [" ", badge("主")]]);
  return table(["項目", ...columns, ...(hasRegister ? ["名簿の実人数"] : []), "集計に使う数"], keys.map(row));
}

function registerNotes(area) {
  const lines = Object.entries(area.register).flatMap(([key, count]) =>
    count.agencies.flatMap(({ agency_name: name, differences }) =>
      differences.map(({ detail }) => h("li", `${labelOf(key)}・${name}：${detail}`)),
    ),
  );
  return lines.length > 0 && fold("名簿の人数と違う理由", {}, h("ul.clauses", lines));
}

function othersTable(incident, areas) {
  const cell = (figure) => {
    if (!figure?.claims.length && !figure?.ruling) return h("td", amount());
    const reading = figure.ruling ? figure : (figure.claims.find(({ value }) => value === figure.value) ?? figure);
    return h("td", markedAmount(reading), " ", figure.value !== null && figureStatus(figure.status));
  };
  const row = (area) =>
    h(
      "tr",
      { key: area.code ?? area.name },
      h("th", { scope: "row" }, area.name),
      cell(area.figures.deaths),
      cell(area.figures.missing),
      h(
        "td.end",
        button(area.status === "confirmed" ? "見直す" : "確定する", () => rule(incident, area)),
      ),
    );
  return table(["区域", "死者", "行方不明者", h("span.unseen", "操作")], areas.map(row));
}

/** The dialog keeps the claims that it opened with. If they move meanwhile the hub refuses, and the new ones are shown. */
function rule(incident, opened) {
  let area = opened;
  const shown = h("div", claimsTable(incident, area));
  const ruled = [...session.figures.values()].filter((figure) => figure.ruled).map(({ key }) => key);
  const keys = [...new Set([...ruled, ...Object.keys(area.figures).filter((key) => area.figures[key].ruling)])];
  const first = keys.find((key) => area.figures[key] && isUnsettled(area.figures[key])) ?? keys[0];

  async function submit({ figures, reason }) {
    const ruling = {
      municipality: area.code,
      unassigned: area.unassigned,
      figures: fromTyped(figures),
      reason,
      claims_version: area.claims_version,
    };
    if (!(await isPlausible(incident, "rulings", ruling))) throw new Error("まだ確定していません。数を確かめてください。");
    try {
      return await post(pathOf(incident, "rulings"), ruling);
    } catch (problem) {
      if (problem.code !== "claims_changed") throw problem;
      area = (await get(pathOf(incident, "reconciliation"))).items.find(({ name }) => name === area.name) ?? area;
      shown.replaceChildren(claimsTable(incident, area));
      throw new Error(
        "入力している間に、報告か確定が変わりました。上の表を新しくしたので、確かめてからもう一度押してください。",
      );
    }
  }
  formDialog(
    {
      title: `${area.name}の人的被害を確定する`,
      incident,
      wide: true,
      label: "この数で確定する",
      done: `${area.name}の数を確定しました。`,
      submit,
    },
    shown,
    registerNotes(area),
    h(
      "div.fields.counts",
      keys.map((key) => field(labelOf(key), input(`/figures/${key}`, { autofocus: key === first }))),
    ),
    h("p.note", "確定する項目にだけ人数を入れます。前の確定を解除するときは「取消」と入れます。"),
    field(
      "理由",
      textarea("/reason", { required: true, rows: 2 }),
      "誰と何を突き合わせたか。個人名は書かないでください",
    ),
  );
}

function confirmAgreed(incident, { items, version }) {
  const names = items
    .filter((area) => Object.values(area.figures).some(({ status }) => status === "provisional"))
    .map(({ name }) => name);
  formDialog(
    {
      title: "一致している数をまとめて確定する",
      incident,
      label: "まとめて確定する",
      done: "一致している数を確定しました。",
      submit: (body) => post(pathOf(incident, "rulings/confirm-agreed"), { ...body, version }),
    },
    h("p", `対象：${names.join("、")}`),
    h("p.note", "不一致の数、概数、未確認の数は確定しません。"),
    field("理由", textarea("/reason", { value: "各機関の報告が一致しているため", rows: 2 })),
  );
}

async function ruleFromRegister(incident, view, unassigned) {
  const path = pathOf(incident, "rulings/from-register");
  const wanted = { version: view.register.version, unassigned };
  let plan;
  try {
    plan = await post(path, { ...wanted, dry_run: true });
  } catch (problem) {
    if (problem.code !== "unassigned_row_needed") throw problem;
    const submit = (body) => ruleFromRegister(incident, view, body.unassigned);
    formDialog(
      { title: "名簿の人数で確定する", incident, label: "次へ", done: null, submit },
      h("p", problem.message),
      field("行の名前", input("/unassigned", { required: true })),
    );
    return;
  }
  const rows = plan.areas.flatMap(({ name, figures, before }) =>
    Object.entries(figures).map(([key, value]) =>
      h(
        "tr",
        h("th", { scope: "row" }, name),
        h("td", labelOf(key)),
        h("td", amount({ value: before[key] })),
        h("td", h("strong", value)),
      ),
    ),
  );
  formDialog(
    {
      title: "名簿の人数で確定する",
      incident,
      label: "この数で確定する",
      done: "名簿の人数で確定しました。",
      submit: (body) => post(path, { ...wanted, ...body }),
    },
    warnings(plan.warnings),
    table(["区域", "項目", "いまの数", "確定する数"], rows),
    field("理由", textarea("/reason", { value: "人的被害の名簿を突合し、同一人物の重複を除いた", rows: 2 })),
  );
}
