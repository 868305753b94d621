"""Clients that keep a ledger of every report that was acknowledged, and send the others again."""

import asyncio
import itertools
from collections import Counter

import orjson

from benchmarks import load, workload

PAUSE = 0.05


class Ledger:
    def __init__(self, incident, reporters, ports, chance):
        self.url, self.reporters, self.ports, self.chance = (
            f"/v1/incidents/{incident}/reports",
            reporters,
            ports,
            chance,
        )
        self.acknowledged = {}  # report id -> (reporter, number)
        self.answers = Counter()
        self.stopping = False
        self._turns = itertools.count()

    async def _try(self, message):
        connection = await load.Connection.open(self.chance.choice(self.ports))
        try:
            if self.chance.random() < 0.1:  # the line drops, before or after the hub has the whole report
                connection.transport.write(message[: self.chance.choice([len(message) // 2, len(message)])])
                await asyncio.sleep(self.chance.random() * 0.01)
                return "dropped", None
            return await asyncio.wait_for(connection.send(message), 45), connection.body
        finally:
            connection.transport.abort()

    async def keep_reporting(self):
        while not self.stopping:
            turn, index = divmod(next(self._turns), len(self.reporters))
            reporter = self.reporters[index]
            key = f"Idempotency-Key: {turn}-{index}\r\n" if self.chance.random() < 0.3 else ""
            message = load.request(
                "POST", self.url, reporter.token, workload.body(reporter.municipality, turn + 1), key
            )
            status = None
            while status not in (200, 201):
                try:
                    status, body = await self._try(message)
                except OSError:
                    status = "unreachable"
                self.answers[status] += 1
                await asyncio.sleep(PAUSE)
            self.acknowledged[orjson.loads(body)["id"]] = reporter, turn + 1

    def expected_totals(self):
        """Worked out here, apart from the hub: each municipality's own latest report, else the latest of any."""
        best = {}
        for reporter, number in self.acknowledged.values():
            rank = reporter.agency == reporter.municipality, number
            best[reporter.municipality] = max(rank, best.get(reporter.municipality, rank))
        latest = [workload.figures(code, number) for code, (_, number) in best.items()]
        return {key: sum(each[key] for each in latest) for key in workload.KEYS}
