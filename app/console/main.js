// Signs in, follows the feed, and shows the view that the address names.

import { get } from "./lib/api.js";
import { guardDevice } from "./lib/device.js";
import { fill, groupBy, h } from "./lib/dom.js";
import { follow } from "./lib/feed.js";
import { credentials } from "./lib/identity.js";
import { drawn, live, pacedRefresh, redraw, refresh } from "./lib/live.js";
import {
  beginSession,
  linkTo,
  openIncident,
  pathOf,
  readAgencies,
  readMe,
  readNumbers,
  readSituation,
  resumeSession,
  session,
} from "./lib/session.js";
import { now } from "./lib/times.js";
import { HOME, PAGES, TABS } from "./pages.js";
import { alertBar, keepSounding, readAlerts } from "./parts/alerts.js";
import { heading, pageHeading, pageTitle, topBar } from "./parts/frame.js";
import { signInAgain, signOut } from "./parts/signing-in.js";
import { actions, button, notice, toast } from "./parts/widgets.js";
import { activationView, signInView } from "./views/sign-in.js";

const REFUSED = "sokuho.refused";
// A few consoles stand at the prefecture, but a hundred municipalities may each have one open.
const PACE = { prefecture: 1_000, others: 10_000 };
const IDLE_REFRESH = 60_000; // deadlines pass and "5分前" ages with no event to say so
const START_PATIENCE = 6_000; // with one bar of signal, requests neither fail nor return
const FIRST_SCREEN_FIRST = 1_500; // on a thin line, what can wait must not share it with the first screen

const main = document.getElementById("view");
const page = { incident: null, view: HOME, lastContact: null, lostSince: null, expired: false, visit: 0 };
const shown = (pages) => pages.filter((each) => each.shown());
const pause = (time) => new Promise((resume) => setTimeout(resume, time));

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
  const [, id, name = "", query] = /^#\/(?:incidents\/([0-9a-f-]{36})\/?)?([\w/-]*)\??(.*)/.exec(location.hash) ?? [];
  const view = shown(id ? TABS : PAGES).find((each) => each.name === name) ?? (id ? TABS[0] : HOME);
  document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
  // Nothing of the last incident may stay under the next one's heading: one of them may be a drill.
  fill(main, h("p.empty", "読み込んでいます…"));
  let incident = null;
  try {
    incident = id ? (openIncident(id) ?? (await get(pathOf({ id })))) : null;
    if (visit !== page.visit) return;
    Object.assign(page, { incident, view });
    redraw();
    const draw = await view.load();
    if (visit !== page.visit) return;
    const content = await (incident ? draw(incident, new URLSearchParams(query)) : draw(new URLSearchParams(query)));
    if (visit !== page.visit) return;
    fill(main, content);
    scrollTo(0, 0);
  } catch (problem) {
    if (visit !== page.visit) return;
    if (id && !incident) Object.assign(page, { incident, view: HOME });
    redraw();
    showFailure(problem, route);
  }
}

function showFailure(problem, retry) {
  const isOurs = problem.status === undefined && !problem.code;
  if (isOurs) reportError(problem);
  const reload = problem.status === undefined && !session.offline;
  fill(
    main,
    notice(
      "alert",
      h("strong", isOurs ? "この画面を表示できませんでした。" : problem.message),
      actions(button("もう一度試す", retry), reload && button("画面を読み込み直す", () => location.reload())),
    ),
  );
}

async function readFrame() {
  const known = new Set(session.open.map(({ incident }) => incident.id));
  await Promise.all([readSituation(), readAlerts()]);
  for (const { incident } of session.open) {
    if (!known.has(incident.id)) toast(`${incident.drill ? "【訓練】" : ""}新しい事案：${incident.name}`);
  }
  const current = page.incident;
  const incident = current && (openIncident(current.id) ?? (await get(pathOf(current))));
  if (page.incident === current) page.incident = incident;
  redraw();
}

/** What seldom changes, and has no event. A failure here is the feed's to report. */
const readSurroundings = () => Promise.allSettled([readMe(), readAgencies(), readNumbers()]);

function noteContact(answered) {
  const wasLost = session.offline;
  if (answered && !page.expired) page.lastContact = now();
  page.lostSince = answered ? null : page.lastContact;
  session.offline = !answered;
  document.body.classList.toggle("stale", !answered || page.expired);
  if (wasLost === answered) redraw();
  if (wasLost && answered) dispatchEvent(new Event("sokuho:contact"));
}

function drawTop() {
  document.title = `${page.lostSince || page.expired ? "【切断】" : ""}${pageTitle(page.incident)}`;
  const groups = groupBy(shown(PAGES), ({ group, label }) => group ?? label);
  const links = [...groups].map(([label, [first]]) => ({ label, name: first.name }));
  return [topBar({ ...page, links, signOut }), alertBar()];
}

function drawHeading() {
  const { incident, view } = page;
  if (incident) return heading(incident, shown(TABS), view.name);
  const siblings = shown(PAGES).filter(({ group }) => group === view.group);
  return view !== HOME && pageHeading(view, siblings);
}

/** From the hub or, when it does not answer, from what this device remembers. Says whether the hub answered. */
async function begin() {
  const begun = beginSession().then(() => true);
  try {
    if (await Promise.race([begun, pause(START_PATIENCE)])) return true;
    return resumeSession() ? false : await begun;
  } catch (problem) {
    if (problem.unreachable && resumeSession()) return false;
    throw problem;
  }
}

async function start() {
  takeTokenFromAddress();
  const invitation = /^#invitation=(.+)/.exec(location.hash)?.[1];
  if (invitation) return fill(main, activationView(invitation));
  if (!credentials.get()) return fill(main, signInView({ refused: sessionStorage.getItem(REFUSED) }));
  let answered;
  try {
    answered = await begin();
  } catch (problem) {
    return problem.status === 401 || showFailure(problem, start);
  }
  sessionStorage.removeItem(REFUSED);
  guardDevice();
  if (session.isPrefecture) keepSounding();
  page.lastContact = session.readAt;
  noteContact(answered);
  if (!answered) addEventListener("sokuho:contact", () => beginSession().then(redraw, () => {}), { once: true });
  if (!location.hash) land();
  drawn(drawTop, document.getElementById("top"));
  drawn(drawHeading, document.getElementById("heading"));
  addEventListener("hashchange", route);
  await route();
  readNumbers().then(redraw, () => {});

  await pause(answered ? FIRST_SCREEN_FIRST : 0);
  live(readFrame, () => null, document.getElementById("unread"));
  const paced = pacedRefresh(session.isPrefecture ? PACE.prefecture : PACE.others);
  follow({ onchange: paced, oncontact: noteContact });
  setInterval(() => readSurroundings().then(paced), IDLE_REFRESH);
  // Fetched now, because it is the one page that must still open when the line has gone.
  if (session.canReport) readyToReport();
}

function readyToReport() {
  import("./views/report.js").then(
    ({ startOutbox }) => startOutbox(),
    () => setTimeout(readyToReport, START_PATIENCE),
  );
}

// An expired session is renewed in place. One that was ended clears the screen of data. Drafts outlast both.
addEventListener("sokuho:unauthorized", ({ detail: problem }) => {
  if (problem.code === "token_expired" && page.lastContact) {
    if (page.expired) return;
    page.expired = true;
    redraw();
    return signInAgain();
  }
  credentials.clear();
  sessionStorage.setItem(REFUSED, problem.message);
  location.reload();
});
addEventListener("sokuho:signed-in", () => {
  page.expired = false;
  readSurroundings().then(redraw);
  refresh();
});
addEventListener("hashchange", () => takeTokenFromAddress() && location.reload());
start();
