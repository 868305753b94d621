// Asks for what every first screen needs while the scripts are still on their way. lib/api.js takes the answers.
{
  const linked = /^#token=([\w.~-]+)$/.exec(location.hash)?.[1];
  const stored = sessionStorage.getItem("sokuho.identity") ?? localStorage.getItem("sokuho.identity");
  const token = linked ?? JSON.parse(stored)?.token;
  const paths = ["v1/me", "v1/overview?limit=1000", "v1/figures", "v1/agencies", "v1/municipalities"];
  const ask = (path) => fetch(path, { headers: { Authorization: `Bearer ${token}` } }).catch(() => null);
  globalThis.askedEarly = new Map(token ? paths.map((path) => [`${token} ${path}`, ask(path)]) : []);

  const read = async (path) => (await askedEarly.get(`${token} ${path}`)).clone().json();
  // Once the console is running it asks for itself, and an answer left lying here would later pass for fresh.
  const askToo = (path) => askedEarly.has(`${token} v1/me`) && askedEarly.set(`${token} ${path}`, ask(path));
  read("v1/me")
    .then(({ role }) => ["operator", "admin"].includes(role) && askToo("v1/tasks?limit=1000&status=open"))
    .catch(() => {});
  // With one incident open, the first screen is its headline figures (parts/standing.js).
  Promise.all([read("v1/overview?limit=1000"), read("v1/municipalities")])
    .then(([{ items: open }, { items: towns }]) => {
      const isFirstScreen = open.length === 1 && (linked || !location.hash);
      if (isFirstScreen) askToo(`v1/incidents/${open[0].incident.id}/totals?municipality=${towns[0].code}`);
    })
    .catch(() => {});
}
