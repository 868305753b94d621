// An incident's totals on its first page: the headline tiles, the trend, and the table by municipality.

import { get } from "../lib/api.js";
import { fill, groupBy, h } from "../lib/dom.js";
import { drawn, live, redraw, refresh } from "../lib/live.js";
import { fileName, pathOf, session } from "../lib/session.js";
import { chart } from "./chart.js";
import { amount, changeMark, doubtMark, doubtNote, figureStatus, fullLabel, unitOf } from "./figures.js";
import { matrix } from "./matrix.js";
import { showTotal } from "./provenance.js";
import { actionButton, button, card, downloadButton } from "./widgets.js";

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

/** The parts say where a sum comes from. */
const withParts = (keys) => [...new Set(keys.flatMap((key) => [key, ...session.figures.get(key).parts]))];

function figuresOnShow(chosen) {
  const ofGroup = [...session.figures.values()].filter(({ group }) => group === chosen).map(({ key }) => key);
  return withParts(chosen === MAIN ? MAIN_COLUMNS : ofGroup);
}

/** Three parts that share one reading of the totals. `trend` and `table` are made by a call, so a page may leave them out. */
export function standing(incident) {
  const state = { sums: null, group: MAIN, trend: "deaths" };
  // The whole is too much for a thin line. First come the prefecture's totals, then the rows of the figures on show.
  const path = pathOf(incident, "totals");
  let sumsAreRead;
  const firstSums = new Promise((resolve) => (sumsAreRead = resolve));

  async function readSums() {
    state.sums = await get(path, { municipality: session.municipalities[0].code });
    sumsAreRead();
    redraw();
  }

  async function readRows() {
    await firstSums;
    const { group } = state;
    const rows = await get(path, { figure: figuresOnShow(group) });
    return { group, totals: { ...rows, figures: { ...state.sums.figures, ...rows.figures }, changes: { ...state.sums.changes, ...rows.changes } } };
  }

  const plot = h("div");
  function showTrend(key) {
    state.trend = key;
    const points = ({ points }) =>
      points.map((point) => ({ at: Date.parse(point.as_of), value: point.figures[key].value }));
    fill(
      plot,
      live(
        () => get(pathOf(incident, "timeseries"), { figure: key, points: 100 }),
        (trends) => chart(points(trends), session.figures.get(key)),
      ),
    );
  }

  return {
    tiles: live(readSums, () => tiles(state.sums)),
    trend() {
      showTrend(state.trend);
      return card({ title: "推移", tools: drawn(() => trendChoice(state, showTrend)) }, plot);
    },
    table: () => live(readRows, (read) => byMunicipality(incident, state, read)),
  };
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
    // The status of deaths and missing says how settled they are, and not whether they are 未確認.
    const qualifier = session.figures.get(key).ruled && doubtMark({ ...total, doubts: [] });
    return actionButton(
      [
        h("span.name", fullLabel(key)),
        h("span.amount", amount(total, unitOf(key)), qualifier, " ", changeMark(totals.changes[key])),
        h(
          "span.standing",
          total.value !== null && total.status !== "reported" && figureStatus(total.status),
          h("small", partial),
        ),
        doubtNote(total),
      ],
      async () => showTotal(await get(pathOf(totals.incident, "totals"), { figure: withParts([key]) }), key),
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

function trendChoice({ sums: totals, trend }, showTrend) {
  const keys = [...session.figures.keys()].filter(
    (key) => key === trend || ALWAYS.includes(key) || (totals && isReported(totals, key)),
  );
  const options = keys.map((key) => h("option", { key, value: key, selected: key === trend }, fullLabel(key)));
  return h("select", { "aria-label": "推移を見る項目", onchange: ({ target }) => showTrend(target.value) }, options);
}

function byMunicipality(incident, state, { group: shown, totals }) {
  const reported = [...session.figures.values()].filter(({ key }) => isReported(totals, key));
  const groups = new Map([
    [MAIN, MAIN_COLUMNS.filter((key) => ALWAYS.includes(key) || isReported(totals, key))],
    ...[...groupBy(reported, ({ group }) => group)].map(([group, figures]) => [group, figures.map(({ key }) => key)]),
  ]);
  const chosen = groups.has(shown) ? shown : MAIN;
  const choose = (group) => () => {
    state.group = group;
    refresh();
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
