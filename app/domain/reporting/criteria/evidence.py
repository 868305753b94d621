"""Everything that rules are tested against: a situation's figures, its stated facts, and what follows from them."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from math import inf

from app.domain.reporting.criteria.facts import DOUBTFUL, FALSE, OPTIONS, TRUE, Span, Spans, choose, option, widest
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Hazard, IncidentKind
from app.domain.reporting.readings import Certainty, Figures
from app.domain.reporting.sections.accidents import AccidentCategory, AccidentType, FacilityClass, RescueType, SiteClass
from app.domain.reporting.sections.base import UNCONFIRMED


def _keys(*groups: str) -> frozenset[str]:
    return frozenset(key for key, figure in CATALOGUE.items() if figure.group in groups)


# People who are not yet in a category but may come to be: they are a reason for おそれ, never for a definite match.
_MAY_BECOME = {
    "deaths": ("cardiac_arrest", "missing", "safety_unknown"),
    "missing": ("safety_unknown",),
    "injured_total": ("cardiac_arrest", "awaiting_rescue"),
}
_FEARED_FOR = frozenset({"safety_unknown", "cardiac_arrest", "awaiting_rescue"})
_HARM = _keys("人的被害", "住家被害", "り災") - _FEARED_FOR
_DAMAGE = _HARM | _keys("非住家", "その他", "ライフライン", "火災発生", "被害額")

DERIVED_FLAGS = {"harm_to_people_or_homes": _HARM, "any_damage": _DAMAGE}
"""Facts that nobody states: each is true once one of its figures is above zero."""

READ_BESIDE_THE_RULES = {
    "harm_expected": tuple(IncidentKind),
    "beyond_local_capacity": tuple(IncidentKind),
    "tsunami_damage": (IncidentKind.DISASTER,),
}
"""Facts that bear on an assessment of these kinds though no national rule names them."""

_IMPLIED_BY_FIGURES = {
    "landslide": frozenset({"cliff_collapses", "landslides", "debris_flows"}),
    "flooding": frozenset({"homes_flooded_above", "homes_flooded_below"}),
    "people_evacuated": frozenset({"evacuees", "evacuees_voluntary", "evacuee_households"}),
    "evacuation_ordered": frozenset({"evacuation_districts", "evacuation_households", "evacuation_people"}),
}
_HAZMAT_SIGNS = ("hazmat_facility", "tank_lorry", "tank_capacity_kl", "spill_into_sea_or_river", "spill_into_lake")
_NUCLEAR_SIGNS = (
    *("nuclear_facility", "radioisotope_site", "radioactive_cargo"),
    *("nuclear_transport_notice", "nuclear_article_10_notice"),
)


def _span_of(figures: Figures, key: str) -> Span:
    """A marked number counts, but may grow. A derived figure is at least the sum of its parts."""
    low: Decimal | float = figures.values.get(key) or 0
    mark = figures.marks.get(key)
    if mark is Certainty.MANY:
        low = max(low, 1)
    span = low, inf if mark in (Certainty.UNCONFIRMED, Certainty.MANY) else low
    parts = CATALOGUE[key].parts
    if key == "injured_total":
        parts = ("injured_serious", "injured_minor_etc")  # 第4号様式 may give the lighter grades as one number
    return widest(span, _sum_of(figures, parts)) if parts else span


def _sum_of(figures: Figures, keys: Iterable[str]) -> Span:
    spans = [_span_of(figures, key) for key in keys]
    is_open = any(high == inf for _, high in spans)
    return sum(low for low, _ in spans), inf if is_open else sum(high for _, high in spans)


def _any_of(figures: Figures, keys: frozenset[str]) -> Span:
    marks = [mark for key, mark in figures.marks.items() if key in keys]
    if Certainty.MANY in marks or any(map(figures.values.get, keys)):
        return TRUE
    return DOUBTFUL if Certainty.UNCONFIRMED in marks else FALSE


class Evidence:
    def __init__(
        self,
        kind: IncidentKind,
        hazard: Hazard | None,
        figures: Figures,
        facts: Spans,
        highest_claims: Callable[[], Figures] | None = None,
    ) -> None:
        """`highest_claims` gives the figures at their worst, where agencies differ. It is asked only if it matters."""
        self.kind = kind
        self.figures = figures
        self.facts = dict(facts)
        self._highest_claims = highest_claims
        self._amounts: dict[tuple[str, ...], Span] = {}
        self.hazards, self.possible_hazards = self._hazards(hazard)
        for name, keys in _IMPLIED_BY_FIGURES.items():
            if any(map(figures.values.get, keys)):
                self.facts[name] = TRUE
        if kind is IncidentKind.DISASTER:
            self._infer_harm()
        elif kind is IncidentKind.ARMED_ATTACK:
            self._infer_attack()
        elif kind is not IncidentKind.RESCUE:
            self._infer_spread()
            self._infer_accident()

    def is_true(self, name: str) -> bool:
        return self.facts.get(name, FALSE)[0] > 0

    def may_be(self, name: str) -> bool:
        return self.facts.get(name, FALSE)[1] > 0

    def amount(self, keys: tuple[str, ...]) -> Span:
        """The least and the most that these figures add up to."""
        if keys not in self._amounts:
            low, high = _sum_of(self.figures, keys)
            pending = {each for key in keys for each in _MAY_BECOME.get(key, ())}.difference(keys)
            if self.may_be("harm_expected") and not _HARM.isdisjoint(keys):
                high = inf
            elif self._highest_claims:
                high = max(high, _sum_of(self._highest_claims(), (*keys, *pending))[1])
            elif pending:
                high = _sum_of(self.figures, (*keys, *pending))[1]
            self._amounts[keys] = low, high
        return self._amounts[keys]

    def _hazards(self, stated: Hazard | None) -> tuple[frozenset[Hazard], frozenset[Hazard]]:
        """What has certainly struck, and what may have: a disaster of unstated kind may be of any."""
        if stated is None and self.is_true("seismic_intensity"):
            stated = Hazard.EARTHQUAKE
        certain, possible = ({stated}, set()) if stated else (set(), set(Hazard))
        if self.is_true("tsunami_damage"):
            certain.add(Hazard.TSUNAMI)
        elif self.may_be("tsunami_damage" if "tsunami_damage" in self.facts else "tsunami_warning"):
            possible.add(Hazard.TSUNAMI)
        return frozenset(certain), frozenset(possible)

    def _infer_harm(self) -> None:
        for name, keys in DERIVED_FLAGS.items():
            span = widest(_any_of(self.figures, keys), self.facts.get(name, FALSE))
            if span == FALSE:
                worst = self._highest_claims() if self._highest_claims else self.figures
                if self.may_be("harm_expected") or _any_of(worst, keys | _FEARED_FOR) != FALSE:
                    span = DOUBTFUL
            self.facts[name] = span

    def _infer_attack(self) -> None:
        if self.chosen("rescue.type") != RescueType.EMERGENCY_RESPONSE:
            self.facts[option("rescue.type", RescueType.ARMED_ATTACK)] = TRUE

    def _infer_spread(self) -> None:
        if "spread_buildings" not in self.facts:
            low, high = _span_of(self.figures, "burned_buildings")
            self.facts["spread_buildings"] = low - 1, high - 1

    def chosen(self, path: str) -> str | None:
        """The option that is circled on the form, if it is known."""
        return next((each for name, each in OPTIONS[path].items() if self.facts.get(name) == TRUE), None)

    def _infer_accident(self) -> None:
        """Fill the circles of 第2号様式 that the other facts settle."""
        facts, is_fire = self.facts, self.kind is IncidentKind.FIRE
        if self.chosen("accident.facility_class") not in (None, FacilityClass.OTHER):
            facts["hazmat_facility"] = TRUE
        if self.is_true("tank_lorry"):
            facts.setdefault("hazmat_facility", FALSE)
        if not self.chosen("accident.category"):
            if any(map(self.is_true, _NUCLEAR_SIGNS)):
                facts |= choose("accident.category", AccidentCategory.NUCLEAR)
            elif self.chosen("accident.site_class") not in (None, SiteClass.OTHER):  # a 特定事業所
                facts |= choose("accident.category", AccidentCategory.PETROCHEMICAL_COMPLEX)
            elif any(map(self.is_true, _HAZMAT_SIGNS)):
                facts |= choose("accident.category", AccidentCategory.HAZARDOUS_MATERIALS)
            elif is_fire and not any(map(self.may_be, _HAZMAT_SIGNS)):
                facts.setdefault(option("accident.category", AccidentCategory.HAZARDOUS_MATERIALS), FALSE)
        if not self.chosen("accident.type"):
            facts |= choose("accident.type", AccidentType.FIRE if is_fire else UNCONFIRMED)
        if self.chosen("accident.category") == AccidentCategory.NUCLEAR:
            self._infer_nuclear()

    def _infer_nuclear(self) -> None:
        """A nuclear accident that does not say where, or whether anything escaped, may be the worst kind."""
        if not any(map(self.is_true, _NUCLEAR_SIGNS)):
            self.facts.setdefault("nuclear_facility", DOUBTFUL)
        if self.figures.values.get("exposed") or self.figures.values.get("contaminated"):
            self.facts.setdefault("radiation_leak", TRUE)
        self.facts.setdefault("radiation_leak", DOUBTFUL)
