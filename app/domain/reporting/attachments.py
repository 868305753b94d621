"""Files that come with a report: 画像情報 and 既存資料."""

import io
import zipfile
from datetime import datetime
from pathlib import PureWindowsPath
from typing import NamedTuple
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.common.models import View
from app.domain.common.problems import Invalid, TooLarge

LARGEST = 20 * 1024 * 1024


class FileType(NamedTuple):
    extension: str
    media_type: str
    label: str


_OPEN_XML = "application/vnd.openxmlformats-officedocument"
_TIFF = FileType("tif", "image/tiff", "画像")
_BY_FIRST_BYTES = {
    b"\xff\xd8\xff": FileType("jpg", "image/jpeg", "画像"),
    b"\x89PNG\r\n\x1a\n": FileType("png", "image/png", "画像"),
    b"GIF8": FileType("gif", "image/gif", "画像"),
    b"II*\x00": _TIFF,
    b"MM\x00*": _TIFF,
}
_BY_BRAND = {
    b"WEBP": FileType("webp", "image/webp", "画像"),
    **dict.fromkeys((b"heic", b"heix", b"mif1"), FileType("heic", "image/heic", "画像")),
}
_BY_ZIP_MEMBER = {
    "xl/workbook.xml": FileType("xlsx", f"{_OPEN_XML}.spreadsheetml.sheet", "Excel"),
    "word/document.xml": FileType("docx", f"{_OPEN_XML}.wordprocessingml.document", "Word"),
    "ppt/presentation.xml": FileType("pptx", f"{_OPEN_XML}.presentationml.presentation", "PowerPoint"),
}
# Old Office files, and new ones with a password, share one container, so only the name tells them apart.
_OFFICE_CONTAINER = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_BY_OFFICE_EXTENSION = {
    each.extension: each
    for each in (
        FileType("xls", "application/vnd.ms-excel", "Excel"),
        FileType("doc", "application/msword", "Word"),
        FileType("ppt", "application/vnd.ms-powerpoint", "PowerPoint"),
        *_BY_ZIP_MEMBER.values(),
    )
}
_BMP = FileType("bmp", "image/bmp", "画像")
_PDF = FileType("pdf", "application/pdf", "PDF")
FILE_TYPES = {
    each.extension: each
    for each in (*_BY_FIRST_BYTES.values(), *_BY_BRAND.values(), *_BY_OFFICE_EXTENSION.values(), _BMP, _PDF)
}


class Attachment(View):
    model_config = ConfigDict(title="添付ファイル")

    id: UUID
    incident_id: UUID
    report_id: UUID
    agency_id: str = Field(title="報告した機関")
    filename: str = Field(title="ファイル名")
    media_type: str = Field(title="内容から判定した形式")
    size: int = Field(title="バイト数")
    sha256: str
    uploaded_at: datetime
    erased_at: datetime | None = Field(title="消去した日時")


def _zipped_type(content: bytes) -> FileType | None:
    try:
        members = set(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return None
    if any(member.endswith("vbaProject.bin") for member in members):
        raise Invalid.field(
            "macros_not_allowed", "/file", "マクロを含むファイルです。マクロなしの形式か PDF で保存してください"
        )
    return next((kind for member, kind in _BY_ZIP_MEMBER.items() if member in members), None)


def _sniff(content: bytes, filename: str) -> FileType | None:
    if content.startswith(b"PK\x03\x04"):
        return _zipped_type(content)
    if content.startswith(_OFFICE_CONTAINER):
        return _BY_OFFICE_EXTENSION.get(PureWindowsPath(filename).suffix.lower().removeprefix("."))
    if content.startswith(b"RIFF") or content[4:8] == b"ftyp":
        return _BY_BRAND.get(content[8:12])
    if content.startswith(b"BM") and content[6:10] == bytes(4):
        return _BMP
    known = next((kind for start, kind in _BY_FIRST_BYTES.items() if content.startswith(start)), None)
    return known or (_PDF if b"%PDF-" in content[:1024] else None)


def file_type(content: bytes, filename: str) -> FileType:
    """What the file is by its content, whatever its sender called it."""
    if len(content) > LARGEST:
        raise TooLarge("body_too_large", f"ファイルが上限の {LARGEST // 1024 // 1024} MB を超えています")
    if not content:
        raise Invalid.field("empty_file", "/file", "ファイルが空です")
    if found := _sniff(content, filename):
        return found
    raise Invalid.field(
        "unsupported_file", "/file", "添付できるのは、画像、PDF、Word・Excel・PowerPoint のファイルです"
    )


def safe_filename(typed: str, kind: FileType) -> str:
    """The sender's name for the file, without folders or control characters, ending as its content does."""
    path = PureWindowsPath("".join(each for each in typed if each.isprintable() or each == "\u3000"))
    stem = path.stem if path.suffix[1:].isalnum() and path.suffix.isascii() and len(path.suffix) <= 5 else path.name
    return f"{stem[:150].strip() or 'attachment'}.{kind.extension}"
