// Lets the console open with no network. It keeps the console's own files, and never an answer of the API.
// The hub puts `CONSOLE`, the version and the files of this release, before this text.

const CACHE = `sokuho-console-${CONSOLE.version}`;
const PAGE_PATIENCE = 3_000;
const pathOf = (address) => new URL(address, location.href).pathname;
const PATHS = new Set(CONSOLE.files.map(pathOf));

addEventListener("install", (event) => {
  event.waitUntil(
    caches
      .open(CACHE)
      .then((cache) => cache.addAll(CONSOLE.files))
      .then(() => skipWaiting()),
  );
});

addEventListener("activate", (event) => {
  const isOld = (name) => name.startsWith("sokuho-console-") && name !== CACHE;
  const dropOld = async () => Promise.all((await caches.keys()).filter(isOld).map((name) => caches.delete(name)));
  event.waitUntil(dropOld().then(() => clients.claim()));
});

const kept = (request) => caches.match(request, { cacheName: CACHE, ignoreSearch: true, ignoreVary: true });

/** The hub's page if it comes soon, because only that tells of a new release. */
async function page(request) {
  const fresh = fetch(request);
  const late = new Promise((resolve) => setTimeout(resolve, PAGE_PATIENCE));
  const answer = await Promise.race([fresh.catch(() => null), late]);
  return answer?.ok ? answer : ((await kept(request)) ?? fresh);
}

addEventListener("fetch", (event) => {
  const { request } = event;
  const url = new URL(request.url);
  if (request.method !== "GET" || url.origin !== location.origin || !PATHS.has(url.pathname)) return;
  if (request.mode === "navigate") event.respondWith(page(request));
  else if (url.searchParams.get("v") === CONSOLE.version) {
    event.respondWith(kept(request).then((file) => file ?? fetch(request)));
  }
});
