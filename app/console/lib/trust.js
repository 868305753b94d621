// The page refuses strings as markup or as addresses of scripts (Trusted Types). These are the only exceptions.

const WORKER = "service-worker.js";
const allowed = new Set([""]);

globalThis.trustedTypes?.createPolicy("default", {
  createHTML: (markup) => (allowed.has(markup) ? markup : null),
  createScriptURL: (address) => (address === WORKER ? address : null),
});

/** Let a library put exactly these strings in innerHTML. Never pass anything that was typed. */
export const allowMarkup = (...markups) => markups.forEach((markup) => allowed.add(markup));

/** The registration, or null where the browser allows no service worker, as over plain HTTP. */
export const registerWorker = async () => (await navigator.serviceWorker?.register(WORKER).catch(() => null)) ?? null;
