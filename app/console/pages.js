// Every page of the console. A first screen comes with the frame; any other is fetched when it is opened.

import { session } from "./lib/session.js";
import { homeView } from "./views/home.js";
import { situationView } from "./views/situation.js";

const anybody = () => true;
const prefecture = () => session.isPrefecture;
const admins = () => session.isAdmin;
const reporters = () => session.canReport;

/** `load` gives the function that draws the page. */
const page = (name, label, shown, load) => ({ name, label, shown, load });

const administration = (name, label, shown, file) => ({
  ...page(`admin/${name}`, label, shown, async () => (await import(`./views/admin/${file}.js`))[`${name}View`]),
  group: "管理",
});

/** An incident's pages, at #/incidents/ID/NAME. Each is drawn from the incident and the address's query. */
export const TABS = [
  page("", "状況", anybody, () => situationView),
  page("map", "地図", anybody, async () => (await import("./views/map.js")).mapView),
  page("reconcile", "突合・確定", prefecture, async () => (await import("./views/reconcile.js")).reconcileView),
  page("names", "名簿・安否", reporters, async () => (await import("./views/names.js")).namesView),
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
export const PAGES = [
  administration("checklist", "準備", admins, "oversight"),
  administration("accounts", "職員", () => session.isAdmin || session.me.account?.role === "admin", "staff"),
  administration("agencies", "機関", admins, "parties"),
  administration("tokens", "トークン", admins, "staff"),
  administration("contacts", "連絡先", admins, "parties"),
  administration("webhooks", "Webhook", admins, "parties"),
  administration("audit", "監査記録", admins, "oversight"),
  page("annual", "年報", prefecture, async () => (await import("./views/annual.js")).annualView),
  page(
    "account",
    "自分の設定",
    () => Boolean(session.me.account),
    async () => (await import("./views/account.js")).accountView,
  ),
];

export const HOME = page("", "事案一覧", anybody, () => homeView);
