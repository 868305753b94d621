// Runs the modules that the hub has linked (app/documents/scripts.py), and fetches the others when they are wanted.

function start(version, factories) {
  const modules = new Map();
  const failures = new Map();

  /** `take` gets a module's exports once it has run: at once, unless modules import each other. */
  function use(name, take) {
    let module = modules.get(name);
    if (!module) {
      modules.set(name, (module = { waiting: [] }));
      module.exports = factories[name](use, load, fetchModule);
      module.waiting.forEach((waiting) => waiting(module.exports));
    }
    if (module.exports) take(module.exports);
    else module.waiting.push(take);
  }

  // A browser never asks again for a module that it failed to get, so each attempt has an address of its own.
  async function fetchModule(path) {
    const attempt = failures.has(path) ? `&attempt=${failures.get(path)}` : "";
    try {
      return await import(new URL(`console/${path}?v=${version}${attempt}`, document.baseURI).href);
    } catch (cause) {
      failures.set(path, Date.now());
      const message = "この画面を読み込めません。回線が切れているか、ハブが更新されています。";
      throw Object.assign(new Error(message, { cause }), { code: "page_not_loaded" });
    }
  }

  async function load(name) {
    if (!factories[name]) Object.assign(factories, (await fetchModule(`linked/${name}`)).default);
    return new Promise((resolve) => use(name, resolve));
  }

  use("main.js", () => {});
}
