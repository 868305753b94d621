// What was typed or photographed and has not reached the hub. It stays on the device until it is sent or the person
// signs out. On a shared computer it lasts only as long as the tab.
//
// It is kept by agency, so that a report outlives its typist's token and the next shift can send it.

import { beforeSignOut, identity, onSignOut } from "./identity.js";
import { session } from "./session.js";

const unstored = new Map(); // what a full device would not take

/** One key for each item, so that two tabs never write over each other's. */
function shelf(kind) {
  const prefix = () => `sokuho.${kind} ${session.me.agency.id} `;
  const ids = () =>
    [...new Set([...Object.keys(identity.storage()), ...unstored.keys()])]
      .filter((name) => name.startsWith(prefix()))
      .map((name) => name.slice(prefix().length));
  const get = (id) => JSON.parse(unstored.get(prefix() + id) ?? identity.storage().getItem(prefix() + id));
  return {
    ids,
    get,
    all: () => ids().map(get).filter(Boolean),
    set(id, value) {
      try {
        identity.storage().setItem(prefix() + id, JSON.stringify(value));
        unstored.delete(prefix() + id);
      } catch {
        unstored.set(prefix() + id, JSON.stringify(value));
      }
    },
    remove(id) {
      identity.storage().removeItem(prefix() + id);
      unstored.delete(prefix() + id);
    },
  };
}

export const drafts = shelf("draft");
export const outgoing = shelf("outbox");

export const newId = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

/** Whether closing the tab loses nothing. */
export const outlastsTab = () => !identity.shared() && unstored.size === 0;

export const unsent = () => outgoing.all().filter((item) => item.state !== "sent" || item.photos.length);

const photosInTab = new Map();
const finished = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** A browser that refuses to store leaves the photos to the tab's own memory. */
async function inDatabase(act) {
  if (identity.shared()) return null;
  try {
    const opening = indexedDB.open("sokuho");
    opening.onupgradeneeded = () => opening.result.createObjectStore("photos");
    const database = await finished(opening);
    const request = act(database.transaction("photos", "readwrite").objectStore("photos"));
    return await finished(request).finally(() => database.close());
  } catch {
    return null;
  }
}

export const photoFiles = {
  get: async (id) => photosInTab.get(id) ?? (await inDatabase((store) => store.get(id))),
  async set(id, file) {
    photosInTab.set(id, file);
    await inDatabase((store) => store.put(file, id));
  },
  async remove(id) {
    photosInTab.delete(id);
    await inDatabase((store) => store.delete(id));
  },
};

export function guardDevice() {
  beforeSignOut(() => unsent().length > 0 && `まだ届いていない報告が${unsent().length}件あり、ログアウトすると消えます。`);
  beforeSignOut(() => drafts.ids().length > 0 && "書きかけの報告は、この端末から消えます。");
  onSignOut(() => {
    const photos = [...drafts.all(), ...outgoing.all()].flatMap((item) => item.photos);
    for (const each of [drafts, outgoing]) each.ids().forEach(each.remove);
    return Promise.all(photos.map(photoFiles.remove));
  });
  addEventListener("beforeunload", (event) => {
    if (!outlastsTab() && (unsent().length || drafts.ids().length)) event.preventDefault();
  });
}
