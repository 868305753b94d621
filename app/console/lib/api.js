// The hub's public API. Paths are relative, so the console also works under a proxy's path prefix.

const TOKEN = "sokuho.token";
const READ_TIMEOUT = 20_000;
const WRITE_TIMEOUT = 120_000;

/** The token lasts as long as the tab: consoles stand on shared desks. */
export const credentials = {
  get: () => sessionStorage.getItem(TOKEN),
  set: (token) => sessionStorage.setItem(TOKEN, token),
  clear: () => sessionStorage.removeItem(TOKEN),
};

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

export async function request(path, { method = "GET", query, headers, body, signal } = {}) {
  let response;
  try {
    response = await fetch(address(path, query), {
      method,
      body,
      headers: { Authorization: `Bearer ${credentials.get()}`, ...headers },
      signal: signal ?? AbortSignal.timeout(method === "GET" ? READ_TIMEOUT : WRITE_TIMEOUT),
    });
  } catch {
    throw noAnswer();
  }
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event("sokuho:unauthorized"));
  throw new Problem(response.status, await response.json().catch(() => ({})));
}

const noAnswer = () => new Problem(0, { detail: "ハブから応答がありません。" });

async function json(response) {
  if (response.status === 204) return null;
  return response.json().catch(() => Promise.reject(noAnswer()));
}

export const get = async (path, query) => json(await request(path, { query }));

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

export const remove = async (path) => json(await request(path, { method: "DELETE" }));

export const upload = async (path, query, body) => json(await request(path, { method: "POST", query, body }));

/** Save a file. A plain link could not carry the token. */
export async function download(path, name, query) {
  const response = await request(path, { query, signal: AbortSignal.timeout(WRITE_TIMEOUT) });
  const url = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
