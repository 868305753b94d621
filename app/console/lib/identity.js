// Who is signed in on this device, and what the device keeps for them.
//
// A tab keeps its own sign-in, so that two people can work in two tabs. Unless the computer is shared, the last
// sign-in is also kept for the next tab.

const IDENTITY = "sokuho.identity"; // boot/early.js reads it too
const SHARED = "sokuho.shared";
const REMEMBERED = "sokuho.remembered.";

const read = (storage, name) => JSON.parse(storage.getItem(name));
const cleanups = [];
const objections = [];
let current = read(sessionStorage, IDENTITY) ?? read(localStorage, IDENTITY);

function keep(record) {
  current = record;
  sessionStorage.setItem(IDENTITY, JSON.stringify(record));
  if (record.shared) localStorage.removeItem(IDENTITY);
  else localStorage.setItem(IDENTITY, JSON.stringify(record));
}

export const identity = {
  /** The same for one person across sign-ins; for a token, the token's id. Null until the hub has said who it is. */
  key: () => current?.key ?? null,
  /** Whether nothing may outlast the tab. Before a sign-in, what was chosen last on this device. */
  shared: () => current?.shared ?? localStorage.getItem(SHARED) === "true",
  storage: () => (identity.shared() ? sessionStorage : localStorage),
  confirm: (key) => current && keep({ ...current, key }),
};

export const credentials = {
  get: () => current?.token ?? null,
  set(token, { shared = identity.shared(), key = token === current?.token ? current.key : null } = {}) {
    localStorage.setItem(SHARED, shared);
    keep({ token, shared, key });
  },
  clear() {
    forget();
    sessionStorage.removeItem(IDENTITY);
    if (read(localStorage, IDENTITY)?.token === current?.token) localStorage.removeItem(IDENTITY);
    current = null;
  },
};

// One person's tabs share a new sign-in.
addEventListener("storage", ({ key, newValue }) => {
  const other = key === IDENTITY && JSON.parse(newValue);
  if (!other?.key || other.key !== current?.key || other.token === current.token || current.shared) return;
  keep(other);
  dispatchEvent(new Event("sokuho:signed-in"));
});

const nameFor = (name) => `${REMEMBERED}${identity.key()}.${name}`;

export const recall = (name) => read(identity.storage(), nameFor(name));

export function remember(name, value) {
  try {
    if (identity.key()) identity.storage().setItem(nameFor(name), JSON.stringify(value));
  } catch {
    // A full device only means that the console cannot start without the hub.
  }
}

/** What `load` gives or, when the hub cannot be asked, what it gave last. */
export async function remembered(name, load) {
  try {
    const value = await load();
    remember(name, value);
    return value;
  } catch (problem) {
    const last = problem.unreachable || problem.status === 401 ? recall(name) : null;
    if (last === null) throw problem;
    return last;
  }
}

function forget() {
  for (const storage of [sessionStorage, localStorage]) {
    for (const name of Object.keys(storage)) if (name.startsWith(nameFor(""))) storage.removeItem(name);
  }
}

/** `cleanup` runs when the person chooses to sign out, and never when a session merely ends. */
export const onSignOut = (cleanup) => cleanups.push(cleanup);

/** `objection` gives a warning that the person must confirm before signing out, or nothing. */
export const beforeSignOut = (objection) => objections.push(objection);

export const objectionsToSignOut = async () => (await Promise.all(objections.map((ask) => ask()))).filter(Boolean);

export async function clearDevice() {
  await Promise.allSettled(cleanups.map(async (cleanup) => cleanup()));
  credentials.clear();
  sessionStorage.clear();
}
