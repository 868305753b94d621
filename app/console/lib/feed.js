// Follows the hub's feed. EventSource cannot send a token in a header, so the stream is read with fetch.

import { get, request } from "./api.js";

const FIRST_BYTE_TIMEOUT = 5_000;
const MISSED_HEARTBEATS = 2;
const RETRY_DELAY = 2_000;
const BACKGROUND_DELAY = 10_000;

/**
 * Calls `onchange` when something may have changed and `oncontact(true|false)` as the hub answers or does not.
 *
 * Whenever the stream is down the feed is polled, which also carries the console through a proxy that buffers streams.
 * A hidden tab only polls: a browser allows one host six connections, and six tabs would use them all.
 */
export function follow({ onchange, oncontact }) {
  let position = null;
  let interrupt = () => {};
  document.addEventListener("visibilitychange", () => interrupt());
  addEventListener("offline", () => interrupt());
  addEventListener("online", () => interrupt());
  addEventListener("sokuho:signed-in", () => interrupt());

  function advance(next) {
    oncontact(true);
    if (next !== position) onchange();
    position = next;
  }

  async function stream() {
    const controller = new AbortController();
    interrupt = () => controller.abort();
    let patience = FIRST_BYTE_TIMEOUT;
    let watchdog = setTimeout(interrupt, patience);
    try {
      const response = await request("v1/events", { signal: controller.signal });
      for await (const message of messages(response.body)) {
        if (message.event === "heartbeat") {
          patience = JSON.parse(message.data).interval * 1000 * MISSED_HEARTBEATS + FIRST_BYTE_TIMEOUT;
        }
        clearTimeout(watchdog);
        watchdog = setTimeout(interrupt, patience);
        advance(message.id);
      }
    } catch {
      // Whether the hub is lost is for the poll to say.
    } finally {
      clearTimeout(watchdog);
    }
  }

  async function poll() {
    try {
      advance((await get("v1/events/poll")).next);
    } catch (problem) {
      position = null; // so that the page is read afresh when the hub is back
      oncontact(problem.status === 401);
    }
  }

  (async () => {
    for (;;) {
      if (!document.hidden) await stream();
      await poll();
      await new Promise((resume) => {
        interrupt = resume;
        setTimeout(resume, document.hidden ? BACKGROUND_DELAY : RETRY_DELAY);
      });
    }
  })();
}

async function* messages(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let buffer = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (buffer + chunk.value).split(/\r?\n\r?\n/);
    buffer = blocks.pop();
    for (const block of blocks) {
      const fields = [...block.matchAll(/^(\w+): ?(.*)$/gm)].map(([, name, value]) => [name, value]);
      if (fields.length) yield Object.fromEntries(fields);
    }
  }
}
