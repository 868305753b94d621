from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import CheckConstraint, Index, UniqueConstraint, text
from sqlmodel import Field, SQLModel

from app.domain.access.contacts import ContactChannel
from app.domain.fdma.bulletins import BulletinKind
from app.domain.fdma.deliveries import DeliveryStatus
from app.store.columns import id_column, json_column, one_of, sequence_column, time_column


class BulletinContentRow(SQLModel, table=True):
    """What a bulletin says. A trigger keeps it from being changed. Until a `BulletinRow` issues it, it is a draft."""

    __tablename__ = "bulletin_contents"
    __table_args__ = (CheckConstraint(one_of("kind", BulletinKind), name="kind"),)

    id: UUID = id_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    number: int
    kind: str
    revision: int | None
    corrects: int | None
    triggers: list[str] = json_column()
    drill: bool
    created_at: datetime = time_column()
    as_of: datetime | None = time_column()
    subject: str
    remarks: str
    summary: str
    body: str
    attachments: list[str] = json_column()
    form: dict[str, Any] | None = json_column(keep_order=True)
    picture: dict[str, Any] = json_column()
    """How the incident stood, to tell later whether there is news."""
    snapshot: dict[str, Any] = json_column(keep_order=True)
    """The values by area, against which the next bulletin marks its changes."""


class BulletinRow(SQLModel, table=True):
    __tablename__ = "bulletins"
    __table_args__ = (
        UniqueConstraint("incident_id", "number"),
        CheckConstraint("number >= 1", name="number"),
        Index("bulletins_undelivered_idx", "incident_id", postgresql_where=text("delivered_at IS NULL")),
    )

    id: UUID = Field(primary_key=True, foreign_key="bulletin_contents.id")
    incident_id: UUID = Field(foreign_key="incidents.id")
    number: int
    issued_at: datetime = time_column()
    issued_by: str
    delivered_at: datetime | None = time_column(default=None)
    """When it, or a later bulletin, was known to have arrived."""


class BulletinFileRow(SQLModel, table=True):
    """A form as it was first rendered, so that every retry and every later download gives the same bytes."""

    __tablename__ = "bulletin_files"

    bulletin_id: UUID = Field(primary_key=True, foreign_key="bulletin_contents.id", ondelete="CASCADE")
    format: str = Field(primary_key=True)
    content: bytes


class DeliveryRow(SQLModel, table=True):
    """While `next_attempt_at` is set, the row is the durable job."""

    __tablename__ = "deliveries"
    __table_args__ = (
        CheckConstraint(one_of("channel", ContactChannel), name="channel"),
        CheckConstraint(one_of("status", DeliveryStatus), name="status"),
        CheckConstraint("(status = 'acknowledged') = (received_at IS NOT NULL)", name="receipt"),
        Index(None, "incident_id", "number"),
        Index("deliveries_due_idx", "next_attempt_at", postgresql_where=text("next_attempt_at IS NOT NULL")),
        Index("deliveries_once_key", "bulletin_id", "recipient", unique=True, postgresql_where=text("NOT manual")),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    bulletin_id: UUID = Field(foreign_key="bulletins.id")
    incident_id: UUID
    number: int
    channel: str
    recipient: str
    contact_id: str | None = None
    manual: bool = False
    status: str = DeliveryStatus.PENDING
    detail: str = ""
    attempts: int = 0
    created_at: datetime = time_column()
    next_attempt_at: datetime | None = time_column(default=None)
    lease: UUID | None = None
    leased_until: datetime | None = time_column(default=None)
    sent_at: datetime | None = time_column(default=None)
    replaced_by: int | None = None
    receiver_name: str | None = None
    received_at: datetime | None = time_column(default=None)


class DeliveryAttemptRow(SQLModel, table=True):
    __tablename__ = "delivery_attempts"

    id: int = sequence_column(primary_key=True)
    delivery_id: UUID = Field(foreign_key="deliveries.id", index=True)
    at: datetime = time_column()
    result: str
    via: str
    detail: str


class GatheringRow(SQLModel, table=True):
    """An incident with changes that wait for the relay interval to pass."""

    __tablename__ = "gatherings"

    incident_id: UUID = Field(primary_key=True, foreign_key="incidents.id")
    since: datetime = time_column()
    woken: bool = False


class QuietPictureRow(SQLModel, table=True):
    """How an incident last stood with nothing to send. It counts only while `number` is the incident's last bulletin."""

    __tablename__ = "quiet_pictures"

    incident_id: UUID = Field(primary_key=True, foreign_key="incidents.id")
    number: int
    picture: dict[str, Any] = json_column()
    mended: bool
    """Whether it differs from that bulletin because an upgrade mended a rule."""


class FollowUpRow(SQLModel, table=True):
    """When to look again at whether an incident's bulletins need a person."""

    __tablename__ = "follow_ups"

    incident_id: UUID = Field(primary_key=True, foreign_key="incidents.id")
    at: datetime = time_column()
