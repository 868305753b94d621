// The hub's public API. Paths are relative, so the console also works under a proxy's path prefix.

import { credentials } from "./identity.js";

export { credentials };

const READ_TIMEOUT = 20_000;
const WRITE_TIMEOUT = 120_000;

/** A problem document. Status 0 means that no answer came. */
class Problem extends Error {
  constructor(status, document) {
    super(document.detail ?? document.title ?? `ハブがエラーを返しました（${status}）。`);
    this.status = status;
    this.code = document.code;
    this.errors = document.errors ?? [];
    this.document = document;
  }

  get unreachable() {
    return this.status === 0 || this.status >= 502;
  }
}

function address(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values]
      .flat()
      .filter((value) => value !== null && value !== undefined)
      .map((value) => [name, value]),
  );
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

/** The answer to a request that boot/early.js has already made. Each is given once. */
function askedEarly(key, signal) {
  const answer = globalThis.askedEarly?.get(key);
  globalThis.askedEarly?.delete(key);
  return answer && Promise.race([answer, new Promise((_, reject) => signal.addEventListener("abort", reject))]);
}

export async function request(path, { method = "GET", query, headers, body, signal, token = credentials.get() } = {}) {
  const url = address(path, query);
  signal ??= AbortSignal.timeout(method === "GET" ? READ_TIMEOUT : WRITE_TIMEOUT);
  headers = { ...(token && { Authorization: `Bearer ${token}` }), ...headers };
  let response;
  try {
    response = method === "GET" && (await askedEarly(`${token} ${url}`, signal));
    response ||= await fetch(url, { method, body, headers, signal });
  } catch {
    throw noAnswer();
  }
  if (response.ok) return response;
  const problem = new Problem(response.status, await response.json().catch(() => ({})));
  if (problem.status === 401 && token && token === credentials.get()) {
    dispatchEvent(new CustomEvent("sokuho:unauthorized", { detail: problem }));
  }
  throw problem;
}

const noAnswer = () => new Problem(0, { detail: "ハブから応答がありません。" });

async function json(response) {
  if (response.status === 204) return null;
  return response.json().catch(() => Promise.reject(noAnswer()));
}

export const get = async (path, query) => json(await request(path, { query }));

/** For a list that comes whole, and takes no `limit`. */
export const all = async (path) => (await get(path)).items;

/** Every item of a paged list. */
export async function list(path, query) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { limit: 1000, ...query, cursor });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

// A write that got no answer may have been stored. Sent again unchanged it carries the same key, so it counts once.
const unanswered = new Map();

export async function post(path, data = {}) {
  const body = JSON.stringify(data);
  const attempt = `${path} ${body}`;
  if (!unanswered.has(attempt)) unanswered.set(attempt, crypto.getRandomValues(new Uint32Array(4)).join("-"));
  const headers = { "Content-Type": "application/json", "Idempotency-Key": unanswered.get(attempt) };
  try {
    const answer = await json(await request(path, { method: "POST", headers, body }));
    unanswered.delete(attempt);
    return answer;
  } catch (problem) {
    if (!problem.unreachable) unanswered.delete(attempt);
    throw problem;
  }
}

const sendJson = async (path, data, options) =>
  json(await request(path, { headers: { "Content-Type": "application/json" }, body: JSON.stringify(data), ...options }));

export const patchJson = (path, data) => sendJson(path, data, { method: "PATCH" });

/** For the routes that take a password or an invitation in place of a token. */
export const postWithoutToken = (path, data) => sendJson(path, data, { method: "POST", token: null });

export const remove = async (path) => json(await request(path, { method: "DELETE" }));

export const upload = async (path, query, body) => json(await request(path, { method: "POST", query, body }));

/** Save a file. A plain link could not carry the token. */
export async function download(path, name, query) {
  const response = await request(path, { query, signal: AbortSignal.timeout(WRITE_TIMEOUT) });
  const url = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
