"""Everything that a form prints, from one report or from the prefecture's totals.

It holds no reference to anything that can change, and survives JSON, so a bulletin freezes it as it is.
"""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, Literal, Self

from pydantic import Field

from app.domain.common.agencies import JMA_AGENCY_ID, Agency, AgencyKind
from app.domain.common.areas import JURISDICTION, area_name, municipality_code
from app.domain.common.casualty_words import SexAndAge
from app.domain.common.models import View
from app.domain.common.places import Prefecture
from app.domain.common.times import Moment
from app.domain.counting.area_totals import AreaTotals, Cell, total_area
from app.domain.counting.doubts import DoubtReason, FigureDoubt
from app.domain.counting.rulings import UNSETTLED, Status
from app.domain.counting.totals import Total, Totals
from app.domain.reporting.figures import CATALOGUE, CURRENT, DERIVED, RULABLE
from app.domain.reporting.incidents import FORMS_BY_KIND, Form, Hazard, Incident, IncidentKind
from app.domain.reporting.readings import Certainty, Figures
from app.domain.reporting.reports import Sections, Stage
from app.domain.reporting.sections.base import Boxes
from app.domain.reporting.series import Series

PartKind = Literal["prefecture", "municipality", "unassigned", "agency"]

_ONLY_ON_DAMAGE_FORM = frozenset(
    key for key, figure in CATALOGUE.items() if "4-2" in figure.forms and "4-1" not in figure.forms
)
_STATED_ONLY_ON_DAMAGE_FORM = _ONLY_ON_DAMAGE_FORM.difference(
    (figure.key for figure in DERIVED), ("public_loss_municipalities",)
)
HANDFUL = 6


class Part(View):
    """What is known of one area, or what one agency says of its whole jurisdiction."""

    kind: PartKind
    name: str = ""
    code: str | None = None
    as_of: Moment | None = None
    values: dict[str, int | Decimal] = Field(default_factory=dict)
    """Derived figures too. A figure that nobody gave is absent."""
    marks: dict[str, Certainty] = Field(default_factory=dict)
    peaks: dict[str, int | Decimal] = Field(default_factory=dict)
    statuses: dict[str, Status] = Field(default_factory=dict)
    """For the figures that the prefecture rules on."""
    doubts: dict[str, list[FigureDoubt]] = Field(default_factory=dict)
    highest: dict[str, int | Decimal] = Field(default_factory=dict)
    """The highest claim, where it is above the value."""
    stale: dict[str, Moment] = Field(default_factory=dict)
    """The date of each figure that has not been restated for a day."""
    changed: list[str] = Field(default_factory=list)
    boxes: Boxes = Field(default_factory=dict)
    dead: list[SexAndAge] = Field(default_factory=list)

    @cached_property
    def sections(self) -> Sections:
        return Sections.of(self.boxes)

    def has(self, key: str) -> bool:
        return key in self.values or key in self.marks

    def with_boxes(self, boxes: Boxes) -> "Part":
        """Built anew, since a copy would keep the sections already typed."""
        return Part(**{name: getattr(self, name) for name in Part.model_fields} | {"boxes": boxes})

    def at_peak(self, key: str) -> "Part":
        """One figure at its worst. How old its latest value is says nothing against that."""
        doubts = [each for each in self.doubts.get(key, ()) if each.reason is not DoubtReason.STALE]
        marks = {key: self.marks[key]} if key in self.marks else {}
        return Part(kind=self.kind, values={key: self.peaks[key]}, marks=marks, doubts={key: doubts})

    def without_words(self) -> "Part":
        return self.with_boxes({}).model_copy(update={"dead": []})


class NamedClaim(View):
    agency_name: str
    value: int | None
    certainty: Certainty
    as_of: Moment


class Dispute(View):
    """A count of people on which the agencies differ, from each other or from the ruling."""

    area_name: str
    figure: str
    value: int | Decimal | None
    ruled: bool
    claims: list[NamedClaim]


class Excess(View):
    """An agency's figure for its whole jurisdiction that is more than its municipalities add up to."""

    agency_name: str
    figure: str
    value: int | Decimal
    counted: int | Decimal | None


class Heading(View):
    """Who reports, and when: the head of every form."""

    number: int | None = None
    stage: Stage = Stage.FLASH
    reported_at: Moment | None = None
    received_at: Moment | None = None
    detected_at: Moment | None = None
    agency: str | None = None
    reporter: str | None = None
    department: str | None = None
    phone: str | None = None
    receiver: str | None = None
    """消防庁受信者氏名"""
    taken_by: str | None = None
    """Who at the prefecture took the report."""
    mark: str | None = None
    """A word beside the title, such as 訂正 or 取消."""
    remarks: str | None = None
    """A notice above the form, such as the reason for a correction."""


class Brief(View):
    """What a reader with thirty seconds must learn from a bulletin. Each is one line, or empty."""

    what: str
    where: str
    when: str
    figures: str
    changes: str = ""
    silence: str = ""
    grounds: str
    call_back: str


class FormData(View):
    source: Literal["report", "totals", "blank"]
    form: Form
    """The national form that suits it."""
    heading: Heading = Field(default_factory=Heading)
    prefecture: str
    municipality_names: dict[str, str]
    incident_name: str = ""
    incident_kind: IncidentKind | None = None
    hazard: Hazard | None = None
    hazards: list[Hazard] = Field(default_factory=list)
    occurred_at: Moment | None = None
    drill: bool = False
    whole: Part
    """The report's area, or the prefecture."""
    areas: list[Part] = Field(default_factory=list)
    """The municipalities and unassigned rows of which anything is known. Empty for a report."""
    agencies: list[Part] = Field(default_factory=list)
    """What is written of whole jurisdictions, the prefecture's own first. Empty for a report."""
    led_by: list[str] = Field(default_factory=list)
    """The fire HQ that leads at a fire or an accident."""
    expected: int = 0
    """How many municipalities the totals cover."""
    silent: list[str] = Field(default_factory=list)
    disputes: list[Dispute] = Field(default_factory=list)
    excesses: list[Excess] = Field(default_factory=list)
    joined: list[str] = Field(default_factory=list)
    changed_since: int | None = None
    """The number of the bulletin against which changes are marked."""
    brief: Brief | None = None
    """Only a bulletin has one."""
    lacking: list[str] = Field(default_factory=list)
    """What a final bulletin should hold and does not."""

    @property
    def final(self) -> bool:
        return self.heading.stage is Stage.FINAL

    @property
    def voices(self) -> list[Part]:
        """Everyone whose words go on the form, the prefecture first."""
        if self.source != "totals":
            return [self.whole]
        return sorted([*self.areas, *self.agencies], key=lambda part: part.kind != "prefecture")

    @property
    def areas_with_figures(self) -> list[Part]:
        return [area for area in self.areas if area.values or area.marks]

    @property
    def has_few_areas(self) -> bool:
        return len(self.areas_with_figures) <= HANDFUL

    def as_bulletin(self, brief: Brief) -> Self:
        """A handful of figures go in その1's free box, and not on a その2 that is all but empty."""
        few = sum(map(self.whole.has, _STATED_ONLY_ON_DAMAGE_FORM)) <= HANDFUL and self.has_few_areas
        outline = self.form is Form.DISASTER_DAMAGE and few and not self.final
        return self.model_copy(update={"brief": brief, "form": Form.DISASTER_OUTLINE if outline else self.form})

    def figures_only(self) -> Self:
        """For a reader who may see the totals, but not what each agency wrote or claimed."""
        whole, *areas = (part.without_words() for part in (self.whole, *self.areas))
        return self.model_copy(update={"whole": whole, "areas": areas, "agencies": [], "disputes": []})

    @classmethod
    def blank(cls, prefecture: Prefecture, incident: Incident | None = None, municipality: str = "") -> Self:
        form = FORMS_BY_KIND[incident.kind][0] if incident else Form.DISASTER_OUTLINE
        whole = Part(kind="municipality", name=municipality)
        return cls(source="blank", form=form, whole=whole, **_setting(prefecture, incident))

    @classmethod
    def of_report(
        cls,
        prefecture: Prefecture,
        incident: Incident,
        series: Series,
        heading: Heading,
        *,
        form: Form | None = None,
        advised: Form | None = None,
        personal: Boxes | None = None,
    ) -> Self:
        """`series` stands as it did with that report. `form` is the reporter's choice, `advised` the criteria's."""
        standing = series.standing
        # Totalled as its own source, so that a school's report, which totals leave out, still prints.
        speaker = Series(Agency(series.agency.id, AgencyKind.OTHER, series.agency.name), series.area, standing)
        area = total_area(incident, series.area, area_name(series.area, prefecture), [speaker])
        whole = _area_part(area)
        whole.boxes = {path: value for path, value in (standing.boxes | (personal or {})).items() if value is not None}
        whole.peaks = standing.peaks | whole.peaks
        if series.area == JURISDICTION:
            whole.kind = _agency_kind(series.agency)
        form = form or _suitable_form(incident, whole, heading.stage, advised)
        return cls(source="report", form=form, heading=heading, whole=whole, **_setting(prefecture, incident))

    @classmethod
    def of_totals(
        cls, totals: Totals, heading: Heading, *, name: str | None = None, advised: Form | None = None
    ) -> Self:
        """`name` is for totals narrowed to less than the prefecture. `advised` is the form that the criteria name."""
        incident = totals.incident
        known = [area for area in totals.areas if area.series or area.rulings or area.readings]
        # An area is the same object for as long as it is unchanged, so most of this is done only once.
        areas = [
            area.memo("form part", partial(_area_part, area)).model_copy(
                update={"changed": [*totals.changes(area.area)]}
            )
            for area in known
        ]
        whole = Part(
            kind="prefecture",
            name=name or totals.prefecture.name,
            code=totals.prefecture.code,
            as_of=totals.as_of,
            changed=list(totals.changes()),
            boxes=_prefecture_boxes(totals),
            dead=[person for area in areas for person in area.dead] or _unplaced_dead(totals),
            **_figures(totals.readings, totals.figures),
        )
        return cls(
            source="totals",
            form=_suitable_form(incident, whole, heading.stage, advised),
            heading=heading,
            whole=whole,
            areas=areas,
            agencies=[
                Part(kind=_agency_kind(s.agency), name=s.agency.name, as_of=s.standing.as_of, boxes=s.standing.boxes)
                for s in totals.jurisdictions
                if s.standing.boxes and s.agency.kind is not AgencyKind.SCHOOL
            ],
            led_by=sorted(
                {s.agency.name for s in totals.series if not incident.is_disaster and incident.is_led_by(s.agency)}
            ),
            expected=len(totals.municipalities),
            silent=totals.silent,
            disputes=[dispute for area in known for dispute in _disputes(area)],
            excesses=[
                Excess.model_validate(check)
                for check in totals.cross_checks
                if check.exceeds and check.area == JURISDICTION
            ],
            joined=[each.name for each in totals.joined],
            changed_since=totals.baseline_number,
            **_setting(totals.prefecture, incident),
        )


def _setting(prefecture: Prefecture, incident: Incident | None) -> dict[str, Any]:
    names = {code: each.name for code, each in prefecture.municipalities.items()}
    setting: dict[str, Any] = {"prefecture": prefecture.name, "municipality_names": names}
    if incident:
        setting |= {"incident_name": incident.name, "incident_kind": incident.kind, "hazard": incident.hazard}
        setting |= {"occurred_at": incident.occurred_at, "drill": incident.drill, "hazards": incident.hazards}
    return setting


def _agency_kind(agency: Agency) -> PartKind:
    return "prefecture" if agency.kind is AgencyKind.PREFECTURE else "agency"


def _figures(readings: Figures, cells: Mapping[str, Cell | Total]) -> dict[str, Any]:
    return {
        "values": readings.values,
        "marks": readings.marks,
        "peaks": {key: cells[key].peak for key in sorted(CURRENT) if key in cells and cells[key].peak is not None},
        "statuses": {key: cells[key].status for key in RULABLE if key in cells},
        "doubts": {key: list(cell.doubts) for key, cell in cells.items() if cell.doubts},
        "highest": {key: cell.highest for key, cell in cells.items() if cell.highest is not None},
        "stale": {
            key: since
            for key, cell in cells.items()
            if cell.stale and (since := cell.as_of if isinstance(cell, Cell) else cell.stale_as_of)
        },
    }


def _area_part(area: AreaTotals) -> Part:
    return Part(
        kind="municipality" if area.code else "unassigned",
        name=area.name,
        code=municipality_code(area.area),
        as_of=area.as_of,
        boxes=area.boxes,
        dead=_dead(area),
        **_figures(area.readings, area.figures),
    )


def _dead(area: AreaTotals) -> list[SexAndAge]:
    """Typing an area's sections is the costly part, so it is done only where there is someone to find."""
    return list(area.dead) if area.rulings or any(path.startswith("casualties[") for path in area.boxes) else []


def _unplaced_dead(totals: Totals) -> list[SexAndAge]:
    """A fire HQ may describe the dead of a fire without naming a municipality."""
    if totals.incident.is_disaster:
        return []
    return _dead(AreaTotals(JURISDICTION, "", totals.incident, totals.jurisdictions))


def _prefecture_boxes(totals: Totals) -> Boxes:
    """A fire or accident is one scene, described by whoever leads. A disaster's whole is the prefecture's to tell."""
    series = totals.series
    if totals.incident.is_disaster:
        series = [
            s for s in totals.jurisdictions if s.agency.kind is AgencyKind.PREFECTURE or s.agency.id == JMA_AGENCY_ID
        ]
    return AreaTotals(JURISDICTION, "", totals.incident, series).boxes


def _disputes(area: AreaTotals) -> list[Dispute]:
    return [
        Dispute(
            area_name=area.name,
            figure=key,
            value=area.value(key),
            ruled=key in area.rulings,
            claims=[NamedClaim.model_validate(claim) for claim in area.claims[key]],
        )
        for key in area.claims
        if key in area.figures and area.figures[key].status in UNSETTLED
    ]


def _suitable_form(incident: Incident, whole: Part, stage: Stage, advised: Form | None) -> Form:
    """その1 is for the first hours; その2 takes over once there is a figure that only it has a box for."""
    if not incident.is_disaster:  # what was opened as a fire may have turned out to be a specified accident
        return advised or FORMS_BY_KIND[incident.kind][0]
    detailed = stage is not Stage.FLASH or any(map(whole.has, _ONLY_ON_DAMAGE_FORM))
    return Form.DISASTER_DAMAGE if detailed else Form.DISASTER_OUTLINE
