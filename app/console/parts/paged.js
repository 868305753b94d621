// A live list, newest first, one page at a time.

import { fill, h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { actions, button } from "./widgets.js";

/** `load(cursor)` gives a page; `draw(items, isFirstPage)` shows it. */
export function paged(load, draw) {
  const node = h("div", { tabindex: -1 });
  function show(cursor) {
    const turn = (label, to) =>
      button(label, () => {
        show(to);
        node.focus();
      });
    const page = ({ items, next }) => [
      draw(items, !cursor),
      (cursor || next) && actions(cursor && turn("最新に戻る", null), next && turn("これより前を見る", next)),
    ];
    fill(
      node,
      live(() => load(cursor), page),
    );
  }
  show(null);
  return node;
}
