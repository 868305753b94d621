// Entering a report: an agency's own, one that the prefecture took by phone, or the correction of either.

import { get } from "../lib/api.js";
import { drafts, photoFiles } from "../lib/device.js";
import { fill, h } from "../lib/dom.js";
import { linkTo, pathOf, readAgencies } from "../lib/session.js";
import { dayAndTime } from "../lib/times.js";
import { asTyped } from "../parts/figures.js";
import { outboxCard, startOutbox } from "../parts/outbox.js";
import { reportForm } from "../parts/report-form.js";
import { actions, button, empty, linkButton, notice } from "../parts/widgets.js";

export { startOutbox };

const SAID_AGAIN_IN_A_CORRECTION = [
  ...["agency", "municipality", "unassigned", "number", "form", "as_of", "reported_at", "stage", "channel"],
  ...["reporter", "department", "phone", "receiver", "relay_requested", "register_people"],
];

export function reportView(incident, query) {
  const node = h("div.stack.narrow.report");
  const corrects = query.get("corrects");
  const mending = query.get("mending");
  const draftId = mending ? `mending ${mending}` : `${incident.id} ${corrects ?? query.get("agency") ?? ""}`;

  async function begin() {
    const draft = drafts.get(draftId);
    fill(node, empty("読み込んでいます…"));
    try {
      const original = !draft && corrects && (await get(pathOf(incident, "reports", corrects)));
      const fresh = { body: original ? asCorrection(original) : { agency: query.get("agency") }, isFresh: !original };
      const restored =
        draft &&
        notice(
          "info",
          `${dayAndTime(draft.savedAt)} の書きかけを戻しました。`,
          actions(button("捨てて最初から入力", () => discard(draft))),
        );
      fill(node, restored, reportForm(incident, draft ?? fresh, { draftId, queued }));
    } catch (problem) {
      fill(node, notice("alert", problem.message, actions(button("もう一度試す", begin))));
    }
  }
  function discard({ photos }) {
    drafts.remove(draftId);
    photos.forEach(photoFiles.remove);
    begin();
  }
  function queued(id) {
    const card = outboxCard(id);
    const again = !corrects && button("続けて入力する", begin);
    fill(node, card, actions(linkButton("状況を見る", linkTo(incident), { class: "primary" }), again));
    scrollTo(0, 0);
    card.focus({ preventScroll: true });
  }
  readAgencies().catch(() => {});
  begin();
  return node;
}

function asCorrection({ id, sections, figures, ...report }) {
  return {
    ...Object.fromEntries(SAID_AGAIN_IN_A_CORRECTION.map((name) => [name, report[name] ?? undefined])),
    ...sections,
    corrects: id,
    detected_at: report.detected_at ?? sections.overview?.detected_at,
    figures: Object.fromEntries(Object.entries(figures).map(([key, stated]) => [key, asTyped(stated)])),
  };
}
