"""The sections of 第1号, 第2号 and 第3号様式."""

from app.domain.sections.base import SectionSet


class AccidentSections(SectionSet):
    pass
