// What must be seen on every page: that the hub is lost, or that the session has ended.

import { h } from "../lib/dom.js";
import { session } from "../lib/session.js";
import { clock, day, dayAndTime, now } from "../lib/times.js";
import { signInAgain } from "./signing-in.js";
import { button } from "./widgets.js";

const since = (moment) => (day(moment) === day(now()) ? clock(moment) : dayAndTime(moment));

export const banners = ({ lostSince, expired }) => [lostSince && lostBanner(lostSince), expired && expiredBanner()];

function numbers(title, { route, at }) {
  const phones = route.filter((step) => step.channel === "phone");
  // A number on a radio or satellite network cannot be dialled from the device that shows this page.
  const number = ({ network, address }) =>
    ["ntt", "mobile"].includes(network)
      ? h("a", { href: `tel:${address.replace(/[^\d+]/g, "")}` }, h("b.number", address))
      : h("b.number", address);
  return (
    phones.length > 0 &&
    h(
      "ul",
      h("li", `${title}（${since(at)} 時点の番号）`),
      phones.map((step) => h("li", `${step.label} `, number(step))),
    )
  );
}

function lostBanner(lostSince) {
  return h(
    "div.banner.lost",
    { key: "lost", role: "alert" },
    h(
      "p",
      h("strong", "ハブに接続できません"),
      `画面は ${since(lostSince)} 時点のままです。つながりしだい自動で更新します。`,
    ),
    !session.isPrefecture && numbers("都道府県の窓口", session.desk),
    numbers("実災害で急ぐとき", session.fdma),
  );
}

function expiredBanner() {
  return h(
    "div.banner",
    { key: "expired", role: "alert" },
    h("p", h("strong", "ログインの期限が切れました"), "画面の更新は止まっています。入力した内容は残っています。"),
    button("ログインし直す", signInAgain),
  );
}
