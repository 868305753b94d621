"""The sections that the prefectures' own forms add."""

from app.domain.sections.base import SectionSet


class PrefecturalSections(SectionSet):
    pass
