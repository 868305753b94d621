// Where an agency's reports stand, so that the next one starts from the last. It is remembered for when the line is gone.

import { get } from "../lib/api.js";
import { outgoing } from "../lib/device.js";
import { remembered } from "../lib/identity.js";
import { pathOf, session } from "../lib/session.js";

const NOTHING = { number: 0, figures: {}, rows: {} };

export async function readLastReports(incident, agency = session.me.agency.id) {
  const read = (path, query) => remembered(`${path} ${agency}`, () => get(path, query));
  const { municipalities } = session.agencies.get(agency) ?? {};
  const [last, designated] = await Promise.all([
    read(pathOf(incident, "standing-reports"), { agency }),
    municipalities?.length === 1 ? read("v1/designated-shelters", { municipality: municipalities[0] }) : { items: [] },
  ]);
  return { agency, series: last.items, designated: designated.items };
}

/** What was sent from this device and is not in `read` yet counts too. */
export function lastReport(incident, read, { agency, municipality, unassigned }) {
  const isSame = (each) => (each.municipality ?? null) === municipality && (each.unassigned ?? null) === unassigned;
  const standing = (read?.agency === agency && read.series.find(isSame)) || NOTHING;
  const since = outgoing
    .all()
    .filter((item) => item.incident.id === incident.id && item.state === "waiting" && !item.body.corrects)
    .filter(({ source }) => source.agency === agency && isSame(source))
    .sort((a, b) => a.typedAt - b.typedAt)
    .map(({ body }) => body);
  return since.reduce(
    (last, { number, figures, reporter = last.reporter, phone = last.phone }) => ({
      ...last,
      reporter,
      phone,
      number: Math.max(last.number ?? 0, Number(number) || 0),
      figures: { ...last.figures, ...figures },
    }),
    standing,
  );
}
