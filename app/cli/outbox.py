"""What a reporter's own computer keeps: reports that have not been acknowledged, and whom to call instead."""

import hashlib
import json
import os
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal
from uuid import uuid4

import typer


def fingerprint(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Submission:
    kind: Literal["report", "incident", "sheet"]
    name: str
    body: bytes
    incident: str | None
    query: dict[str, Any]
    sender: str
    """The token's fingerprint. Sent with another agency's token, this would become that agency's report."""
    key: str = field(default_factory=lambda: f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{uuid4().hex}")
    """The Idempotency-Key of every attempt, and the name under which it is kept."""


def _write_durably(path: Path, content: Any) -> None:
    """For its owner alone, since a report may name people."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    with open(partial, "w", encoding="ascii", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        json.dump(content, file)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


class Outbox:
    def __init__(self, folder: Path | None) -> None:
        self.folder = folder or Path(typer.get_app_dir("sokuho"))

    def _path(self, submission: Submission) -> Path:
        return self.folder / "outbox" / f"{submission.key}.json"

    def keep(self, submission: Submission) -> Path:
        path = self._path(submission)
        _write_durably(path, asdict(submission) | {"body": b64encode(submission.body).decode()})
        return path

    def forget(self, submission: Submission) -> None:
        with suppress(OSError):  # it was never kept, or will be sent again and known as a repeat
            self._path(submission).unlink()

    def set_aside(self, submission: Submission) -> Path:
        """A refused report is saved as the file that it was, to be mended and submitted again."""
        path = self.folder / "refused" / f"{submission.key[:21]}-{Path(submission.name).name}"
        path.parent.mkdir(mode=0o700, exist_ok=True)
        path.write_bytes(submission.body)
        self.forget(submission)
        return path

    def waiting(self) -> Iterator[Submission | Path]:
        """Oldest first. A file that cannot be read is given as its path, and left where it is."""
        for path in sorted((self.folder / "outbox").glob("*.json")):
            try:
                stored = json.loads(path.read_bytes())
                yield Submission(**stored | {"body": b64decode(stored["body"])})
            except FileNotFoundError:
                continue  # another resend has just delivered it
            except (OSError, ValueError, TypeError, KeyError):
                yield path

    def _contacts_path(self, url: str) -> Path:
        return self.folder / "contacts" / f"{fingerprint(url)}.json"

    def remember_contacts(self, url: str, contacts: dict[str, Any]) -> None:
        _write_durably(self._contacts_path(url), contacts)

    def contacts(self, url: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self._contacts_path(url).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}
