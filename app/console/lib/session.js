// Who is signed in, and what every view needs to know of the hub.

import { get, list } from "./api.js";
import { now, setNow } from "./times.js";

export const session = {
  me: null,
  isPrefecture: false,
  canReport: false,
  publicRelease: false,
  figures: new Map(),
  agencies: new Map(),
  municipalities: [],
  /** Summaries of the open incidents. */
  open: [],
  tasks: [],
  /** The FDMA's numbers as last read, for when the hub is lost. */
  fdma: { route: [], at: null },
};

export async function beginSession() {
  session.me = await get("v1/me");
  session.isPrefecture = ["operator", "admin"].includes(session.me.role);
  session.canReport = session.me.role !== "viewer";
  const [figures, municipalities] = await Promise.all([
    get("v1/figures"),
    get("v1/municipalities"),
    readAgencies(),
    readSituation(),
  ]);
  session.figures = new Map(figures.items.map((figure) => [figure.key, figure]));
  session.municipalities = municipalities.items;
}

export async function readAgencies() {
  session.agencies = new Map((await get("v1/agencies")).items.map((agency) => [agency.id, agency]));
}

export async function readSituation() {
  const [overview, tasks, route] = await Promise.all([
    get("v1/overview", { limit: 1000 }),
    session.isPrefecture ? list("v1/tasks", { status: "open" }) : [],
    session.canReport ? get("v1/contacts/route", { to: "fdma" }) : { items: [] },
  ]);
  setNow(overview.now);
  Object.assign(session, {
    open: overview.items,
    publicRelease: overview.public_release,
    tasks,
    fdma: { route: route.items, at: now() },
  });
}

export const agencyName = (id) => session.agencies.get(id)?.name ?? id;

export const openIncident = (id) => session.open.find(({ incident }) => incident.id === id)?.incident;

export const tasksOf = (incident) => session.tasks.filter((task) => task.incident_id === incident.id);

/** The API path of an incident, or of something under it. */
export const pathOf = (incident, ...steps) => ["v1/incidents", incident.id, ...steps].join("/");

/** The address of one of an incident's views. */
export function linkTo(incident, view = "", query) {
  return `#/incidents/${incident.id}/${view}${query ? `?${new URLSearchParams(query)}` : ""}`;
}

export const fileName = (incident, name) => `${incident.drill ? "【訓練】" : ""}${incident.name}_${name}`;
