"""The highest number of each incident's bulletins that has left this machine, kept where a failover cannot lose it."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from uuid import UUID


class Sent(NamedTuple):
    number: int
    at: float
    """Seconds since 1970."""


class SentBulletins:
    """An empty file for each, named `incident.number`: processes that share the folder cannot undo each other's notes."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._noted: dict[UUID, Sent] = {}

    def note(self, incident_id: UUID, sent: Sent) -> None:
        self._noted[incident_id] = max(sent, self._noted.get(incident_id, sent))
        if self._folder is None:
            return
        with suppress(OSError):  # a full or read-only disk must not hold the bulletin back
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self._folder / f"{incident_id}.{sent.number}").touch()
            (self._folder / f"{incident_id}.{sent.number - 1}").unlink(missing_ok=True)
            handle = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)

    def highest(self) -> dict[UUID, Sent]:
        found = dict(self._noted)
        for path in self._folder.glob("*.*") if self._folder else ():
            with suppress(ValueError, OSError):
                incident_id, sent = UUID(path.stem), Sent(int(path.suffix[1:]), path.stat().st_mtime)
                found[incident_id] = max(sent, found.get(incident_id, sent))
        return found
