// The calls on the duty officer that nobody has answered. 了解 stops their repeats by mail and chat.

import { list, post } from "../lib/api.js";
import { groupBy, h } from "../lib/dom.js";
import { redraw } from "../lib/live.js";
import { linkTo, openIncident, session } from "../lib/session.js";
import { actionButton, drillBadge } from "./widgets.js";

const LINES_SHOWN = 3;
const [SOUND_EVERY, TONE_SECONDS, PITCH] = [4_000, 0.5, 880];
const state = { waiting: [] };

/** A browser keeps a page silent until somebody has touched it, so the first touch readies the sound. */
export function keepSounding() {
  let audio = null;
  const ready = () => (audio ??= new AudioContext());
  for (const touch of ["pointerup", "keydown"]) addEventListener(touch, ready, { once: true });
  setInterval(() => {
    if (!audio || !state.waiting.length) return;
    const tone = new OscillatorNode(audio, { frequency: PITCH });
    tone.connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + TONE_SECONDS);
  }, SOUND_EVERY);
}

/** Live before drill, then the newest first. */
export async function readAlerts() {
  const waiting = session.isPrefecture ? await list("v1/alerts", { open: true }) : [];
  state.waiting = waiting.sort((one, other) => one.drill - other.drill);
}

/** Only those on the screen: one that has been raised since must still call. */
async function acknowledgeAll() {
  try {
    for (const { id } of state.waiting) {
      await post(`v1/alerts/${id}/acknowledgement`);
      state.waiting = state.waiting.filter((alert) => alert.id !== id);
    }
  } finally {
    redraw();
  }
}

function line([id, alerts]) {
  const incident = openIncident(id);
  const texts = [...new Set(alerts.map((alert) => alert.text))].join("／");
  return h("li", { key: id ?? "hub" }, drillBadge(alerts[0]), incident && h("a", { href: linkTo(incident) }, incident.name), " ", texts);
}

export function alertBar() {
  if (!state.waiting.length) return null;
  const groups = [...groupBy(state.waiting, (alert) => alert.incident_id)];
  const rest = groups.length - LINES_SHOWN;
  return h(
    "div.banner.alerts",
    { key: "alerts", "aria-live": "assertive", class: state.waiting.every((alert) => alert.drill) ? "drill" : "" },
    h("ul", groups.slice(0, LINES_SHOWN).map(line), rest > 0 && h("li", `ほか${rest}件の事案`)),
    actionButton("了解", acknowledgeAll),
  );
}
