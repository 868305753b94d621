// Who is signed in, and what every view needs to know of the hub.

import { get, list } from "./api.js";
import { identity, recall, remember } from "./identity.js";
import { now, setNow } from "./times.js";

export const session = {
  me: null,
  isPrefecture: false,
  isAdmin: false,
  canReport: false,
  /** True while the hub does not answer. */
  offline: false,
  publicRelease: false,
  figures: new Map(),
  agencies: new Map(),
  municipalities: [],
  /** Summaries of the open incidents. */
  open: [],
  tasks: [],
  /** The numbers of the FDMA and of the prefecture's desk as last read, for when the hub is lost. */
  fdma: { route: [], at: null },
  desk: { route: [], at: null },
  /** When the situation was last read. */
  readAt: null,
};

// How each thing that was read enters the session. All of it is remembered, so that the console starts with no network.
const TAKE = {
  me(me) {
    const isPrefecture = ["operator", "admin"].includes(me.role);
    Object.assign(session, { me, isPrefecture, isAdmin: me.role === "admin", canReport: me.role !== "viewer" });
  },
  figures: (figures) => (session.figures = new Map(figures.map((figure) => [figure.key, figure]))),
  municipalities: (municipalities) => (session.municipalities = municipalities),
  agencies: (agencies) => (session.agencies = new Map(agencies.map((agency) => [agency.id, agency]))),
  situation({ skew, ...situation }) {
    setNow(Date.now() + skew);
    Object.assign(session, situation);
  },
  numbers: (numbers) => Object.assign(session, numbers),
};

function take(name, value) {
  TAKE[name](value);
  remember(name, value);
}

export async function beginSession() {
  await readMe();
  const items = async (name) => take(name, (await get(`v1/${name}`)).items);
  await Promise.all([readSituation(), items("figures"), items("municipalities"), readAgencies()]);
}

/** Start from what was last read on this device. False if that is not enough. */
export function resumeSession() {
  const parts = Object.keys(TAKE).map((name) => [name, recall(name)]);
  if (parts.some(([name, value]) => value === null && name !== "numbers")) return false;
  for (const [name, value] of parts) if (value !== null) TAKE[name](value);
  return true;
}

export async function readMe() {
  const me = await get("v1/me");
  identity.confirm(me.account?.id ?? me.token_id);
  take("me", me);
}

export const readAgencies = async () => take("agencies", (await get("v1/agencies")).items);

export async function readSituation() {
  const [[overview, skew], tasks] = await Promise.all([
    get("v1/overview", { limit: 1000 }).then((read) => [read, Date.parse(read.now) - Date.now()]),
    session.isPrefecture ? list("v1/tasks", { status: "open" }) : [],
  ]);
  const readAt = Date.parse(overview.now);
  take("situation", { open: overview.items, publicRelease: overview.public_release, tasks, readAt, skew });
}

export async function readNumbers() {
  const route = async (to) => ({ route: (await get("v1/contacts/route", { to })).items, at: now() });
  if (!session.canReport) return;
  const [fdma, desk] = await Promise.all([route("fdma"), route("prefecture")]);
  take("numbers", { fdma, desk });
}

export const agencyName = (id) => session.agencies.get(id)?.name ?? id ?? "機関不明";

export const openIncident = (id) => session.open.find(({ incident }) => incident.id === id)?.incident;

export const tasksOf = (incident) => session.tasks.filter((task) => task.incident_id === incident.id);

/** The API path of an incident, or of something under it. */
export const pathOf = (incident, ...steps) => ["v1/incidents", incident.id, ...steps].join("/");

/** The address of one of an incident's views. */
export function linkTo(incident, view = "", query) {
  const given = new URLSearchParams(Object.entries(query ?? {}).filter(([, value]) => value !== null && value !== undefined));
  return `#/incidents/${incident.id}/${view}${query ? `?${given}` : ""}`;
}

export const fileName = (incident, name) => `${incident.drill ? "【訓練】" : ""}${incident.name}_${name}`;
