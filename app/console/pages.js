// Every page of the console. A first screen comes with the frame; any other is fetched when it is opened.

import { session } from "./lib/session.js";
import { homeView } from "./views/home.js";
import { situationView } from "./views/situation.js";

const anybody = () => true;
const prefecture = () => session.isPrefecture;
const reporters = () => session.canReport;

/** `load` gives the function that draws the page. */
const page = (name, label, shown, load) => ({ name, label, shown, load });

/** An incident's pages, at #/incidents/ID/NAME. Each is drawn from the incident and the address's query. */
export const TABS = [
  page("", "状況", anybody, () => situationView),
  page("map", "地図", anybody, async () => (await import("./views/map.js")).mapView),
  page("reconcile", "突合・確定", prefecture, async () => (await import("./views/reconcile.js")).reconcileView),
  page("people", "名簿の照合", prefecture, async () => (await import("./views/people.js")).peopleView),
  page("bulletins", "消防庁報告", prefecture, async () => (await import("./views/bulletins.js")).bulletinsView),
  page("obligations", "報告期限", anybody, async () => (await import("./views/obligations.js")).obligationsView),
  page("report", "報告の入力", reporters, async () => (await import("./views/report.js")).reportView),
  page("import", "表の取込", reporters, async () => (await import("./views/import.js")).importView),
  page("chronology", "経過", anybody, async () => (await import("./views/chronology.js")).chronologyView),
  page(
    "release",
    "公表",
    () => prefecture() && session.publicRelease,
    async () => (await import("./views/release.js")).releaseView,
  ),
];

/** Pages of no incident, at #/NAME, each drawn from the address's query. The bar links to each, or to its `group`. */
export const PAGES = [];

export const HOME = page("", "事案一覧", anybody, () => homeView);
