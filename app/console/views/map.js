// The incident on a map, now or at a past time, with the briefing and the files for other systems.

import { download, get, remove, request } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { fileName, linkTo, pathOf, session } from "../lib/session.js";
import { dayAndTime, inputTime, now } from "../lib/times.js";
import { fullLabel } from "../parts/figures.js";
import { field, formDialog, input, select } from "../parts/forms.js";
import { markOf, prefectureMap, SITE_SIGNS } from "../parts/map.js";
import { standing } from "../parts/standing.js";
import { actionButton, actions, button, card, empty, fold, linkButton, notice } from "../parts/widgets.js";

const USUAL = ["deaths", "missing", "safety_unknown", "injured_total", "homes_total", "evacuees", "isolated_people", "water_outages"];
const HALF_A_DAY = 12 * 3_600_000;
const SIP4D = { damage: "被害", shelters: "避難所", roads: "道路" };
const ORDER = ["silent", "some", "unknown", "zero"];

export function mapView(incident, query) {
  const isWall = query.has("wall");
  const chosen = { figure: query.get("figure") ?? "deaths", as_of: query.get("as_of") };
  const [canvas, side, credits] = [h("div.map-canvas", empty("読み込んでいます…")), h("div.map-side"), h("p.note")];
  let map = null;

  function follow() {
    const asked = { ...chosen };
    const read = async () => {
      const marks = await get(pathOf(incident, "map"), asked);
      if (region.isConnected) map.draw(marks);
      return marks;
    };
    const region = live(read, (marks) => markList(marks, map, asked));
    fill(side, region);
  }
  async function begin() {
    try {
      const geography = await get("v1/geography");
      map = await prefectureMap(geography);
      fill(canvas, map.node);
      fill(credits, geography.credits.join("　"));
      follow();
    } catch (problem) {
      fill(canvas, notice("warn", `地図を読み込めません。${problem.message}`, actions(button("もう一度試す", begin))));
    }
  }
  function choose({ target }) {
    chosen[target.name] = target.value || null;
    history.replaceState(null, "", linkTo(incident, "map", chosen));
    if (map) follow();
  }
  begin();

  const picture = [h("div.map-page", canvas, side), legend(), credits];
  if (isWall) {
    const title = `${incident.drill ? "【訓練】" : ""}${incident.name}`;
    const header = h("header", h("h2", title), linkButton("通常の表示に戻る", linkTo(incident, "map", chosen)));
    return h("section.wall", header, standing(incident).tiles, picture);
  }
  const keys = [...new Set([...USUAL, ...session.figures.keys()])];
  const wall = () => (location.hash = linkTo(incident, "map", { figure: chosen.figure, wall: 1 }));
  const choices = h(
    "div.fields",
    { onchange: choose },
    field("地図に示す数", select("figure", [["intensity", "震度"], ...keys.map((key) => [key, fullLabel(key)])], { value: chosen.figure })),
    field("時点（空欄なら現在）", input("as_of", { type: "datetime-local", value: chosen.as_of })),
  );
  const tools = [button("概況（A4 1枚）", () => askBriefing(incident, chosen), { class: "primary" }), button("大画面で表示", wall)];
  return [card({ title: "地図", tools }, choices, picture), handOver(incident, chosen), session.isPrefecture && groundwork(begin)];
}

/** The same marks in words: the way in by keyboard, and for a screen reader. */
function markList({ as_of, figure, municipalities, unassigned, sites, sites_without_coordinates }, map, asked) {
  const line = (key, sign, name, words) => {
    const point = () => map.point(key);
    return h("li", { key }, button([sign, h("b", name), h("span", words)], point, { class: "plain", onfocus: point }));
  };
  const amountIn = ({ label }) => Number(label.replace(/\D/g, ""));
  const ranked = [...municipalities].sort(
    (a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state) || b.shade - a.shade || amountIn(b) - amountIn(a),
  );
  const group = (title, lines) => lines.length > 0 && h("section", { key: title }, h("h3", `${title}（${lines.length}）`), h("ul", lines));
  const towns = (wanted) => ranked.filter(wanted).map((mark) => line(mark.code, markOf(mark), mark.name, mark.words));
  const name = figure === "intensity" ? "震度" : fullLabel(figure);
  const siteLines = sites.map((site, index) =>
    line(`site ${index}`, h("span.site", SITE_SIGNS[site.kind][0]), site.name, `${site.area_name} ${site.words}`),
  );
  return [
    asked.as_of ? notice("warn", h("strong", `${dayAndTime(as_of)} 時点の${name}`)) : h("h3", `${name}　${dayAndTime(as_of)} 現在`),
    unassigned.length > 0 && notice("info", `どの市町村にも属さない数：${unassigned.join("、")}`),
    group("報告のない市町村", towns(({ state }) => state === "silent")),
    group("ほかの市町村", towns(({ state }) => state !== "silent")),
    group("避難所・孤立集落・通行規制", siteLines),
    sites_without_coordinates > 0 && h("p.note", `ほかに、位置の分からないものが${sites_without_coordinates}件あります。`),
  ];
}

function legend() {
  const item = (sign, words) => h("li", sign, words);
  return h(
    "ul.legend",
    { "aria-label": "凡例" },
    item(markOf({ state: "silent", shade: 0, label: "？" }), "市町村から報告なし"),
    item(markOf({ state: "unknown", shade: 0, label: "" }), "この数は未報告"),
    item(markOf({ state: "zero", shade: 0, label: "0" }), "0 と報告"),
    item(markOf({ state: "some", shade: 4, label: "数" }), "濃いほど多い（※は確かでない数）"),
    Object.values(SITE_SIGNS).map(([sign, noun]) => item(h("span.site", sign), noun)),
  );
}

function askBriefing(incident, { as_of }) {
  const since = inputTime((as_of ? Date.parse(`${as_of}+09:00`) : now()) - HALF_A_DAY);
  const save = (query) => download(pathOf(incident, "exports/briefing.pdf"), fileName(incident, "概況.pdf"), query);
  formDialog(
    { title: "概況（A4 1枚）", incident, label: "PDF を保存", done: null, submit: save },
    field("時点（空欄なら現在）", input("/as_of", { type: "datetime-local", value: as_of })),
    field("増減を比べる時点（前回の会議など）", input("/since", { type: "datetime-local", value: since })),
  );
}

function handOver(incident, chosen) {
  const save = (label, name) =>
    actionButton(label, () => download(pathOf(incident, "exports", name), fileName(incident, name), { as_of: chosen.as_of }));
  return card(
    { title: "他のシステムへ渡す", note: "地図と同じ時点の内容です。" },
    actions(
      save("GeoJSON", "municipalities.geojson"),
      Object.entries(SIP4D).map(([layer, noun]) => save(`SIP4D-ZIP（${noun}）`, `sip4d-${layer}.zip`)),
    ),
  );
}

function groundwork(reload) {
  const loader = (title, path, hint, ...boxes) =>
    button(title, () => {
      const file = h("input", { type: "file", required: true });
      const submit = async (query) => {
        const answer = await (await request(path, { method: "PUT", query, body: file.files[0] })).json();
        reload();
        return answer;
      };
      formDialog({ title, label: "読み込む", done: "読み込みました。", submit }, field("ファイル", file, hint), boxes);
    });
  const towns = [["", "表から判断する"], ...session.municipalities.map(({ code, name }) => [code, name])];
  return fold(
    "平時の準備",
    {},
    actions(
      loader("指定避難所の一覧を読み込む", "v1/designated-shelters", "CSV か Excel。市町村が報告するとき、ここから選べます。", field("市町村", select("/municipality", towns))),
      session.isAdmin && [
        loader("市町村の境界を読み込む", "v1/geography/outlines", "GeoJSON。属性 code か N03_007 に市町村コード。", field("出典", input("/credit"))),
        actionButton("境界を消す", () => remove("v1/geography/outlines").then(reload)),
      ],
    ),
  );
}
