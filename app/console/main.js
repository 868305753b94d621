// Signs in, follows the feed, and shows the view that the address names.

import { credentials, get } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { follow } from "./lib/feed.js";
import { drawn, live, pacedRefresh, redraw } from "./lib/live.js";
import { beginSession, linkTo, openIncident, pathOf, readAgencies, readSituation, session } from "./lib/session.js";
import { now } from "./lib/times.js";
import { heading, pageTitle, topBar } from "./parts/frame.js";
import { actions, button, notice, toast } from "./parts/widgets.js";
import { bulletinsView } from "./views/bulletins.js";
import { chronologyView } from "./views/chronology.js";
import { homeView } from "./views/home.js";
import { importView } from "./views/import.js";
import { obligationsView } from "./views/obligations.js";
import { peopleView } from "./views/people.js";
import { reconcileView } from "./views/reconcile.js";
import { releaseView } from "./views/release.js";
import { reportView } from "./views/report.js";
import { signInView } from "./views/sign-in.js";
import { situationView } from "./views/situation.js";

const TABS = [
  { name: "", label: "状況", view: situationView, shown: () => true },
  { name: "reconcile", label: "突合・確定", view: reconcileView, shown: () => session.isPrefecture },
  { name: "people", label: "名簿の照合", view: peopleView, shown: () => session.isPrefecture },
  { name: "bulletins", label: "消防庁報告", view: bulletinsView, shown: () => session.isPrefecture },
  { name: "obligations", label: "報告期限", view: obligationsView, shown: () => true },
  { name: "report", label: "報告の入力", view: reportView, shown: () => session.canReport },
  { name: "import", label: "表の取込", view: importView, shown: () => session.canReport },
  { name: "chronology", label: "経過", view: chronologyView, shown: () => true },
  { name: "release", label: "公表", view: releaseView, shown: () => session.isPrefecture && session.publicRelease },
];
const REFUSED = "sokuho.refused";
// A few consoles stand at the prefecture, but a hundred municipalities may each have one open.
const PACE = { prefecture: 1_000, others: 10_000 };
const IDLE_REFRESH = 60_000; // deadlines pass and "5分前" ages with no event to say so

const main = document.getElementById("view");
const page = { incident: null, tab: null, lastContact: now(), lostSince: null, visit: 0 };
const tabs = () => TABS.filter((tab) => tab.shown());

/** A sign-in link carries the token after "#", which never reaches a server. It leaves the address at once. */
function takeTokenFromAddress() {
  const token = /^#token=(.+)/.exec(location.hash)?.[1];
  if (!token) return false;
  history.replaceState(null, "", location.pathname);
  credentials.set(decodeURIComponent(token));
  return true;
}

/** Straight to the incident when there is no doubt which is meant. */
function land() {
  const open = session.open.map(({ incident }) => incident);
  const clear = open.length === 1 || open.every(({ drill }) => drill);
  const incident = clear && (open.find(({ kind }) => kind === "disaster") ?? open[0]);
  history.replaceState(null, "", incident ? linkTo(incident) : "#/");
}

async function route() {
  const visit = ++page.visit;
  const [, id, name = "", query] = /^#\/incidents\/([0-9a-f-]{36})\/?(\w*)\??(.*)/.exec(location.hash) ?? [];
  document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
  // Nothing of the last incident may stay under the next one's heading: one of them may be a drill.
  fill(main, h("p.empty", "読み込んでいます…"));
  try {
    const incident = id ? (openIncident(id) ?? (await get(pathOf({ id })))) : null;
    if (visit !== page.visit) return;
    Object.assign(page, { incident, tab: incident && (tabs().find((tab) => tab.name === name) ?? TABS[0]) });
    redraw();
    fill(main, incident ? page.tab.view(incident, new URLSearchParams(query)) : homeView());
    scrollTo(0, 0);
  } catch (problem) {
    if (visit !== page.visit) return;
    Object.assign(page, { incident: null, tab: null });
    redraw();
    showFailure(problem, route);
  }
}

function showFailure(problem, retry) {
  fill(main, notice("alert", h("strong", problem.message), actions(button("もう一度試す", retry))));
}

async function readFrame() {
  const known = new Set(session.open.map(({ incident }) => incident.id));
  await readSituation();
  for (const { incident } of session.open) {
    if (!known.has(incident.id)) toast(`${incident.drill ? "【訓練】" : ""}新しい事案：${incident.name}`);
  }
  const shown = page.incident;
  const incident = shown && (openIncident(shown.id) ?? (await get(pathOf(shown))));
  if (page.incident === shown) page.incident = incident;
  redraw();
}

function noteContact(answered) {
  const wasLost = Boolean(page.lostSince);
  if (answered) page.lastContact = now();
  page.lostSince = answered ? null : page.lastContact;
  document.body.classList.toggle("stale", !answered);
  if (wasLost === answered) redraw();
}

function signOut() {
  sessionStorage.clear();
  history.replaceState(null, "", location.pathname);
  location.reload();
}

function drawTop() {
  document.title = `${page.lostSince ? "【切断】" : ""}${pageTitle(page.incident)}`;
  return topBar({ ...page, signOut });
}

async function start() {
  takeTokenFromAddress();
  if (!credentials.get()) return fill(main, signInView({ refused: sessionStorage.getItem(REFUSED) }));
  try {
    await beginSession();
  } catch (problem) {
    return showFailure(problem, start);
  }
  sessionStorage.removeItem(REFUSED);
  if (!location.hash) land();
  drawn(drawTop, document.getElementById("top"));
  drawn(() => page.incident && heading(page.incident, tabs(), page.tab.name), document.getElementById("heading"));
  live(readFrame, () => null, document.getElementById("unread"));
  addEventListener("hashchange", route);
  await route();
  const refresh = pacedRefresh(session.isPrefecture ? PACE.prefecture : PACE.others);
  follow({ onchange: refresh, oncontact: noteContact });
  setInterval(() => readAgencies().then(refresh, refresh), IDLE_REFRESH);
}

// Reloading clears the screen of data. A half-typed report is kept, and comes back after the next sign-in.
addEventListener("sokuho:unauthorized", () => {
  credentials.clear();
  sessionStorage.setItem(REFUSED, "yes");
  location.reload();
});
addEventListener("hashchange", () => takeTokenFromAddress() && location.reload());
start();
