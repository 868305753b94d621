// Asks for what every first screen needs while the scripts are still on their way. lib/api.js takes the answers.
{
  const linked = /^#token=([\w.~-]+)$/.exec(location.hash)?.[1];
  const stored = sessionStorage.getItem("sokuho.identity") ?? localStorage.getItem("sokuho.identity");
  const token = linked ?? JSON.parse(stored)?.token;
  const paths = ["v1/me", "v1/overview?limit=1000", "v1/figures", "v1/agencies", "v1/municipalities"];
  const ask = (path) => fetch(path, { headers: { Authorization: `Bearer ${token}` } }).catch(() => null);
  globalThis.askedEarly = new Map(token ? paths.map((path) => [`${token} ${path}`, ask(path)]) : []);
}
