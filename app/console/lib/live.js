// Parts of the page that read themselves again when the hub changes.

import { h, patch } from "./dom.js";

const SHORTEST_REST = 300;
const RETRY_DELAY = 5_000;
// A region rests for several times as long as its reading took, so consoles never crowd out reports on a busy hub.
const REST_PER_WORK = 4;
const LONGEST_REST = 30_000;

const regions = new Set();

function each(act) {
  for (const region of regions) {
    if (region.node.isConnected) act(region);
    else regions.delete(region);
  }
}

/** Read every region again. */
export const refresh = () => each((region) => region.reload());

/** `refresh`, at once after a quiet spell and otherwise no oftener than every `gap` milliseconds. */
export function pacedRefresh(gap) {
  let due = null;
  let last = -Infinity;
  return () => {
    due ??= setTimeout(
      () => {
        [due, last] = [null, performance.now()];
        refresh();
      },
      Math.max(last + gap - performance.now(), 0),
    );
  };
}

/** Draw every region again from what it last read. */
export const redraw = () => each((region) => region.draw());

/** An element showing `draw(await load())`. Put it on the page at once: a region that is not there is forgotten. */
export function live(load, draw, node = h("div.stack")) {
  let data;
  let loaded = false;
  let failure = null;
  let busy = false;
  let wanted = false;
  let wake = () => {};

  const region = {
    node,
    draw() {
      const stale =
        failure &&
        h(
          "div.notice.warn",
          { key: "unread", class: loaded && "outdated" },
          loaded ? "最新の内容を読めていません。" : "読み込めません。",
          failure.message,
        );
      patch(node, stale, loaded ? draw(data) : !failure && h("p.empty", { key: "loading" }, "読み込んでいます…"));
    },
    async reload() {
      wanted = true;
      if (failure) wake();
      if (busy) return;
      busy = true;
      try {
        do await read();
        while (wanted && node.isConnected);
      } finally {
        busy = false;
      }
    },
  };

  async function read() {
    const started = performance.now();
    wanted = false;
    try {
      [data, loaded, failure] = [await load(), true, null];
    } catch (problem) {
      failure = problem;
      wanted ||= problem.unreachable || problem.status === 429;
    }
    region.draw();
    const rest = Math.min(Math.max((performance.now() - started) * REST_PER_WORK, SHORTEST_REST), LONGEST_REST);
    await new Promise((resume) => {
      wake = resume;
      setTimeout(resume, failure ? RETRY_DELAY : rest);
    });
  }

  regions.add(region);
  region.draw();
  region.reload();
  return node;
}

/** A region with nothing of its own to read: it draws from the session. */
export function drawn(draw, node = h("div.stack")) {
  const region = { node, reload() {}, draw: () => patch(node, draw()) };
  regions.add(region);
  region.draw();
  return node;
}
