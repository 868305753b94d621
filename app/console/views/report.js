// Entering a report: an agency's own, one that the prefecture took by phone, or the correction of either.

import { get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { CHANNELS, STAGES } from "../lib/labels.js";
import { live } from "../lib/live.js";
import { linkTo, pathOf, readAgencies, session } from "../lib/session.js";
import { editableTime, inputTime } from "../lib/times.js";
import { asTyped, fromTyped } from "../parts/figures.js";
import { bodyOf, checkbox, field, form, hidden, input, select, textarea } from "../parts/forms.js";
import { figureBoxes, sectionBoxes, showStanding } from "../parts/report-boxes.js";
import { advice } from "../parts/reports.js";
import { sourceBoxes } from "../parts/report-source.js";
import { actionButton, actions, button, card, empty, linkButton, notice, warnings } from "../parts/widgets.js";

const KEPT_IN_A_CORRECTION = ["municipality", "unassigned", "number", "form", "reported_at", "department"];

export function reportView(incident, query) {
  const node = h("div.stack.narrow");
  const corrects = query.get("corrects");
  const draftKey = `sokuho.draft ${session.me.agency.id} ${incident.id} ${corrects ?? query.get("agency") ?? ""}`;

  async function begin() {
    fill(node, empty("読み込んでいます…"));
    const draft = JSON.parse(sessionStorage.getItem(draftKey));
    try {
      const original = corrects && (await get(pathOf(incident, "reports", corrects)));
      await readAgencies().catch(() => {}); // with the hub lost, a report can still be typed against the last list
      const fresh = {
        agency: query.get("agency"),
        as_of: inputTime(),
        channel: session.isPrefecture ? "phone" : "console",
      };
      const restored =
        draft &&
        notice(
          "info",
          "書きかけの内容を戻しました。報告時点を確かめてください。個人情報の欄は残していません。",
          actions(button("捨てて最初から入力", discard)),
        );
      fill(
        node,
        restored,
        reportForm(incident, draft ?? (original ? asInitial(original) : fresh), {
          original,
          draftKey,
          isFresh: !draft && !original,
          sent,
        }),
      );
    } catch (problem) {
      fill(node, notice("alert", problem.message, actions(button("もう一度試す", begin))));
    }
  }
  function discard() {
    sessionStorage.removeItem(draftKey);
    begin();
  }
  function sent(receipt) {
    sessionStorage.removeItem(draftKey);
    fill(node, receiptCard(incident, receipt, !corrects && begin));
    node.querySelector(".notice").focus();
  }
  begin();
  return node;
}

function asInitial({ sections, figures, reason, ...report }) {
  return {
    ...report,
    ...sections,
    detected_at: report.detected_at ?? sections.overview?.detected_at,
    figures: Object.fromEntries(Object.entries(figures).map(([key, stated]) => [key, asTyped(stated)])),
  };
}

function reportForm(incident, initial, { original, draftKey, isFresh, sent }) {
  const time = (name, attributes) =>
    input(`/${name}`, { type: "datetime-local", value: initial[name] && editableTime(initial[name]), ...attributes });
  const text = (name) => input(`/${name}`, { value: initial[name] });
  const asOf = time("as_of", { required: true });
  const sections = sectionBoxes(incident, initial);
  const heading = original
    ? "報告の訂正"
    : session.isPrefecture
      ? "電話などで受けた報告の入力"
      : `${session.me.agency.name}の報告`;

  async function submit() {
    await sections.ready(); // or a draft or a correction would go without the sections that it had
    const { figures, ...rest } = bodyOf(node);
    try {
      sent(await post(pathOf(incident, "reports"), { ...rest, figures: fromTyped(figures) }));
    } catch (problem) {
      if (problem.code !== "report_conflict") throw problem;
      // The hub's own words name fields of the API.
      throw new Error(
        "この報告は、別の内容で受付済みです。続報なら番号を進めてください。訂正なら「経過」で最新の版を開き、「訂正する」を押してください。",
      );
    }
  }
  async function noChange() {
    const { agency, as_of, stage, channel, reporter, number, municipality, phone, receiver, ...stated } = bodyOf(node);
    if (!node.reportValidity()) return;
    if (Object.keys(stated).length)
      throw new Error("数や状況が入力されています。「報告を送る」を押すか、入力を消してください。");
    sent(
      await post(pathOf(incident, "no-change"), {
        agency,
        as_of,
        channel,
        reporter,
        stage: stage === "flash" ? undefined : stage,
      }),
    );
  }

  const node = form(
    {
      label: original ? "訂正を送る" : "報告を送る",
      incident,
      submit,
      long: true,
      extra: !original && actionButton("前回から変化なし", noChange),
    },
    card(
      {
        title: heading,
        note: original ? "報告の全体を、正しい内容で送り直します。" : "分かる範囲で、すぐに送ってください。",
      },
      original && [
        hidden("/corrects", original.id),
        session.isPrefecture && hidden("/agency", original.agency),
        KEPT_IN_A_CORRECTION.map((name) => original[name] !== null && hidden(`/${name}`, original[name])),
        field("訂正の理由", textarea("/reason", { required: true, rows: 2, value: initial.reason })),
      ],
      h(
        "div.fields",
        !original && sourceBoxes(incident, initial),
        field("報告時点（何時現在か）", asOf),
        !original && !session.isPrefecture && field("第何報", text("number"), "省略できます"),
        field("覚知日時", time("detected_at")),
        field("即報・確定報の別", select("/stage", Object.entries(STAGES), { value: initial.stage })),
        session.isPrefecture
          ? field("受けた手段", select("/channel", Object.entries(CHANNELS), { value: initial.channel }))
          : hidden("/channel", initial.channel),
        field("報告者名", text("reporter")),
        field("報告者の電話番号", text("phone")),
        session.isPrefecture && field("受信者名", text("receiver")),
      ),
    ),
    card({ title: "被害の数" }, figureBoxes(incident, initial.figures)),
    card(
      { title: "状況" },
      sections.node,
      checkbox("/relay_requested", "基準に該当するか迷うので、消防庁へ報告してほしい", {
        checked: initial.relay_requested,
      }),
    ),
  );

  let totals = null;
  const standing = () =>
    showStanding(node, totals, bodyOf(node).municipality ?? bodyOf(node).agency ?? session.me.agency.id);
  node.addEventListener("change", standing);
  node.addEventListener("input", ({ target }) => {
    // The page may have stood open for hours: "now" is when the typing starts.
    if (isFresh && target !== asOf) asOf.value = inputTime();
    isFresh = false;
    sessionStorage.setItem(
      draftKey,
      JSON.stringify({ ...sections.unbuilt(), ...bodyOf(node, "[name^='/']:not([data-personal])") }),
    );
  });
  const readTotals = async () => {
    totals = await get(pathOf(incident, "totals"));
    standing();
  };
  return [node, live(readTotals, () => null, h("div", { hidden: true }))];
}

function receiptCard(incident, receipt, again) {
  const done = notice(
    "good",
    h("strong", receipt.repeated ? "この報告は既に受け付けています。" : "報告を受け付けました。"),
  );
  done.tabIndex = -1;
  return card(
    { title: "受領通知" },
    done,
    warnings(receipt.warnings),
    advice(incident, receipt),
    actions(linkButton("状況を見る", linkTo(incident), { class: "primary" }), again && button("続けて入力する", again)),
  );
}
