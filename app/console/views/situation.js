// One incident as it stands: headline figures, what needs a person, the trend, and the table by municipality.

import { get } from "../lib/api.js";
import { fill, groupBy, h } from "../lib/dom.js";
import { OBLIGATION_STATUS } from "../lib/labels.js";
import { drawn, live, redraw } from "../lib/live.js";
import { fileName, linkTo, pathOf, session, tasksOf } from "../lib/session.js";
import { dayAndTime, relative } from "../lib/times.js";
import { chart } from "../parts/chart.js";
import { amount, changeMark, figureStatus, fullLabel, unitOf } from "../parts/figures.js";
import { matrix } from "../parts/matrix.js";
import { showTotal } from "../parts/provenance.js";
import { matchList } from "../parts/reports.js";
import { taskList } from "../parts/tasks.js";
import { actions, button, card, downloadButton, empty, fold, linkButton, statusBadge } from "../parts/widgets.js";

const MAIN = "主な項目";
const ALWAYS = ["deaths", "missing", "injured_total"];
const HEADLINES = { disaster: [...ALWAYS, "homes_total", "evacuees"], fire: [...ALWAYS, "burned_buildings"] };
const HEADLINES_IF_REPORTED = [
  "safety_unknown",
  "cardiac_arrest",
  "awaiting_rescue",
  "water_outages",
  "power_outages",
  "exposed",
];
const MAIN_COLUMNS = [
  ...[
    "deaths",
    "missing",
    "safety_unknown",
    "cardiac_arrest",
    "injured_total",
    "awaiting_rescue",
    "rescued",
    "burned_buildings",
  ],
  ...[
    "homes_destroyed",
    "homes_half_total",
    "homes_partial",
    "homes_flooded_above",
    "homes_flooded_below",
    "homes_total",
  ],
  ...["shelters", "evacuees", "water_outages", "power_outages"],
];
const MOST_TILES = 7;

const isReported = (totals, key) => totals.figures[key].status !== "unknown" || key in totals.changes;

export function situationView(incident) {
  const state = { totals: null, group: MAIN, trend: "deaths" };
  async function readTotals() {
    state.totals = await get(pathOf(incident, "totals"));
    redraw();
  }
  const plot = h("div");
  function showTrend(key) {
    state.trend = key;
    const points = ({ points }) =>
      points.map((point) => ({ at: Date.parse(point.as_of), value: point.figures[key].value }));
    fill(
      plot,
      live(
        () => get(pathOf(incident, "timeseries"), { figure: key, points: 100, allow_stale: true }),
        (trends) => chart(points(trends), session.figures.get(key)),
      ),
    );
  }
  showTrend(state.trend);

  return [
    live(readTotals, () => tiles(state.totals)),
    h(
      "div.columns",
      session.isPrefecture && drawn(() => card({ title: "いま対応が必要なこと" }, taskList(tasksOf(incident)))),
      !session.isPrefecture &&
        session.canReport &&
        live(
          () => get(pathOf(incident, "obligations")),
          (owed) => ownDuties(incident, owed),
        ),
      h(
        "div.stack",
        card({ title: "推移", tools: drawn(() => trendChoice(state, showTrend)) }, plot),
        live(() => get(pathOf(incident, "criteria")), criteriaCard),
      ),
    ),
    drawn(() => state.totals && byMunicipality(incident, state)),
  ];
}

function tiles(totals) {
  const keys = [
    ...(HEADLINES[totals.incident.kind] ?? ALWAYS),
    ...HEADLINES_IF_REPORTED.filter((key) => isReported(totals, key)),
  ];
  const order = [...session.figures.keys()];
  const tile = (key) => {
    const total = totals.figures[key];
    const partial = total.value !== null && total.lacking.length > 0 && `${total.lacking.length}市町村が未報告`;
    return button(
      [
        h("span.name", fullLabel(key)),
        h("span.amount", amount(total, unitOf(key)), " ", changeMark(totals.changes[key])),
        h(
          "span.standing",
          total.value !== null && total.status !== "reported" && figureStatus(total.status),
          h("small", partial),
        ),
      ],
      () => showTotal(totals, key),
      { class: "tile", key },
    );
  };
  return h(
    "section.tiles",
    { "aria-label": "主な数" },
    keys
      .slice(0, MOST_TILES)
      .sort((a, b) => order.indexOf(a) - order.indexOf(b))
      .map(tile),
  );
}

function trendChoice({ totals, trend }, showTrend) {
  const keys = [...session.figures.keys()].filter(
    (key) => key === trend || ALWAYS.includes(key) || (totals && isReported(totals, key)),
  );
  const options = keys.map((key) => h("option", { key, value: key, selected: key === trend }, fullLabel(key)));
  return h("select", { "aria-label": "推移を見る項目", onchange: ({ target }) => showTrend(target.value) }, options);
}

function criteriaCard(criteria) {
  const count = criteria.matched.length + criteria.possible.length;
  const direct = criteria.municipalities.filter((each) => each.direct_report).map(({ name }) => name);
  const verdict = criteria.report_to_fdma
    ? "消防庁への報告の基準に該当しています。"
    : count
      ? "基準に該当するおそれがあるか、都道府県の基準に該当しています。"
      : "いまのところ、該当する基準はありません。";
  return card(
    { title: "即報基準" },
    h("p", verdict, direct.length > 0 && `直接即報の対象：${direct.join("、")}`),
    count > 0 && fold(`該当する基準（${count}件）`, {}, matchList(criteria)),
  );
}

function ownDuties(incident, { items }) {
  const row = (owed) =>
    h(
      "li",
      statusBadge(OBLIGATION_STATUS, owed.status),
      h(
        "div.what",
        h("strong", owed.label),
        owed.due_at && `　期限 ${dayAndTime(owed.due_at)}（${relative(owed.due_at)}）`,
        owed.direct_report && h("p", "第1報は消防庁へも直接報告します。"),
        owed.continued_direct_report && h("p", "消防庁から、続報も直接報告するよう求められています。"),
      ),
    );
  return card(
    { title: `${session.me.agency.name}の報告` },
    items.length ? h("ul.rows", items.map(row)) : empty("いま求められている報告はありません。"),
    actions(linkButton("報告を入力する", linkTo(incident, "report"), { class: "primary" })),
  );
}

function byMunicipality(incident, state) {
  const { totals } = state;
  const reported = [...session.figures.values()].filter(({ key }) => isReported(totals, key));
  const groups = new Map([
    [MAIN, MAIN_COLUMNS.filter((key) => ALWAYS.includes(key) || isReported(totals, key))],
    ...[...groupBy(reported, ({ group }) => group)].map(([group, figures]) => [group, figures.map(({ key }) => key)]),
  ]);
  const chosen = groups.has(state.group) ? state.group : MAIN;
  const choose = (group) => () => {
    state.group = group;
    redraw();
  };
  const save = (label, extension) =>
    downloadButton(
      label,
      pathOf(incident, `exports/municipalities.${extension}`),
      fileName(incident, `市町村別一覧.${extension}`),
    );
  return card(
    { title: "市町村別", tools: [save("Excel", "xlsx"), save("PDF", "pdf"), save("CSV", "csv")] },
    h(
      "div.actions",
      { role: "group", "aria-label": "表示する項目" },
      [...groups.keys()].map((group) =>
        button(group, choose(group), { key: group, "aria-pressed": String(group === chosen) }),
      ),
    ),
    matrix(totals, groups.get(chosen)),
  );
}
