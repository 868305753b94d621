// Asks for what every first screen needs while the scripts are still on their way. lib/api.js takes the answers.
{
  const linked = /^#token=([\w.~-]+)$/.exec(location.hash)?.[1];
  const stored = sessionStorage.getItem("sokuho.identity") ?? localStorage.getItem("sokuho.identity");
  const token = linked ?? JSON.parse(stored)?.token;
  const paths = ["v1/me", "v1/overview?limit=1000", "v1/tasks?limit=1000&status=open", "v1/figures", "v1/agencies", "v1/municipalities"];
  const ask = (path) => fetch(path, { headers: { Authorization: `Bearer ${token}` } }).catch(() => null);
  globalThis.askedEarly = new Map(token ? paths.map((path) => [`${token} ${path}`, ask(path)]) : []);

  // With one incident open, the first screen is its headline figures (parts/standing.js).
  const items = async (path) => (await (await askedEarly.get(`${token} ${path}`)).clone().json()).items;
  Promise.all([items("v1/overview?limit=1000"), items("v1/municipalities")])
    .then(([open, [{ code }]]) => {
      const path = `v1/incidents/${open[0].incident.id}/totals?municipality=${code}`;
      // Once the console is running it asks for itself, and an answer left lying here would later pass for fresh.
      const isStillEarly = askedEarly.has(`${token} v1/me`);
      if (open.length === 1 && isStillEarly && (linked || !location.hash)) askedEarly.set(`${token} ${path}`, ask(path));
    })
    .catch(() => {});
}
