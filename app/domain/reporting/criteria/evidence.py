"""Everything that rules are tested against: a situation's figures, its stated facts, and what follows from them."""

from collections.abc import Callable, Collection, Iterable, Iterator
from decimal import Decimal
from math import inf

from app.domain.reporting.criteria.facts import DOUBTFUL, FALSE, OPTIONS, TRUE, Span, Spans, choose, option, widest
from app.domain.reporting.criteria.signs import HAZMAT, NUCLEAR, SIGNS, SIGNS_IN_FIGURES, in_groups
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Hazard, IncidentKind
from app.domain.reporting.readings import Certainty, Figures
from app.domain.reporting.sections.accidents import AccidentCategory, AccidentType, FacilityClass, RescueType, SiteClass
from app.domain.reporting.sections.base import UNCONFIRMED

# People who are not yet in a category but may come to be: they are a reason for おそれ, never for a definite match.
_MAY_BECOME = {
    "deaths": ("cardiac_arrest", "missing", "safety_unknown"),
    "missing": ("safety_unknown",),
    "injured_total": ("cardiac_arrest", "awaiting_rescue"),
}
_FEARED_FOR = frozenset({"safety_unknown", "cardiac_arrest", "awaiting_rescue"})
_TRANSPORTED = frozenset(key for key in CATALOGUE if key.startswith("transported_"))
_HARM = (in_groups("人的被害", "住家被害", "り災") | _TRANSPORTED) - _FEARED_FOR
_DAMAGE = _HARM | in_groups("非住家", "その他", "ライフライン", "火災発生", "被害額")

DERIVED_FLAGS = {"harm_to_people_or_homes": _HARM, "any_damage": _DAMAGE}
"""Facts that nobody states: each is true once one of its figures is above zero."""

_HINTED_HAZARDS = {"seismic_intensity": Hazard.EARTHQUAKE, "volcanic_warning": Hazard.VOLCANO}

READ_BESIDE_THE_RULES = {
    "harm_expected": tuple(IncidentKind),
    "beyond_local_capacity": tuple(IncidentKind),
    "tsunami_damage": (IncidentKind.DISASTER,),
}
"""Facts that bear on an assessment of these kinds though no national rule names them."""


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
        span = widest(span, _span_of(figures, "transported_total"))  # whoever is taken to hospital is injured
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
        hazards: Collection[Hazard] = (),
    ) -> None:
        """`highest_claims` gives the figures at their worst, where agencies differ. It is asked only if it matters."""
        self.kind = kind
        self.figures = figures
        self.facts = dict(facts)
        self._highest_claims = highest_claims
        self._amounts: dict[tuple[str, ...], Span] = {}
        for name, keys in SIGNS_IN_FIGURES.items():
            if any(map(figures.values.get, keys)):
                self.facts[name] = TRUE
        if figures.values.get("exposed") or figures.values.get("contaminated"):
            self.facts.setdefault("radiation_leak", TRUE)
        self._stated = dict(self.facts)
        self.hazards, self.possible_hazards = self._hazards(hazard, hazards)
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

    def as_other_kinds(self, *, by_figures: bool) -> Iterator["Evidence"]:
        """The same evidence, read as each other kind of incident that it points to."""
        stated = {name for name, (_, most) in self._stated.items() if most > 0 and "=" not in name}
        stated.update(name for name, span in self._stated.items() if span == TRUE)
        for kind, signs in SIGNS.items():
            is_within = kind is self.kind or (kind, self.kind) == (IncidentKind.SPECIFIED_ACCIDENT, IncidentKind.FIRE)
            if not is_within and (
                signs.facts & stated or (by_figures and _any_of(self.figures, signs.figures) == TRUE)
            ):
                yield Evidence(kind, Hazard.OTHER, self.figures, self._stated, self._highest_claims)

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

    def _hazards(
        self, stated: Hazard | None, further: Collection[Hazard]
    ) -> tuple[frozenset[Hazard], frozenset[Hazard]]:
        """What has certainly struck, and what may have: a disaster of unstated kind may be of any."""
        if stated is None and self.is_true("seismic_intensity"):
            stated = Hazard.EARTHQUAKE
        certain, possible = ({stated}, set()) if stated else (set(), set(Hazard))
        # A tsunami reaches the coast alone. Where the JMA has spoken, its warning says which municipalities that is.
        certain.update(each for each in further if each is not Hazard.TSUNAMI)
        if Hazard.TSUNAMI in further and self.facts.keys().isdisjoint(("seismic_intensity", "tsunami_damage")):
            possible.add(Hazard.TSUNAMI)
        if self.is_true("tsunami_damage"):
            certain.add(Hazard.TSUNAMI)
        elif self.may_be("tsunami_damage" if "tsunami_damage" in self.facts else "tsunami_warning"):
            possible.add(Hazard.TSUNAMI)
        # A tsunami floods too, and an earthquake or an eruption brings slopes down.
        by_tsunami = Hazard.TSUNAMI in certain or self.is_true("tsunami_warning")
        by_the_ground = not certain.isdisjoint((Hazard.EARTHQUAKE, Hazard.VOLCANO))
        signs = [
            "strong_wind",
            "typhoon_or_heavy_rain",
            *["flooding"] * (not by_tsunami),
            *["landslide"] * (not by_the_ground),
        ]
        if any(map(self.is_true, signs)) and not by_the_ground:
            certain.add(Hazard.STORM_FLOOD)
        elif any(map(self.may_be, signs)):
            possible.add(Hazard.STORM_FLOOD)
        possible.update(hazard for name, hazard in _HINTED_HAZARDS.items() if self.may_be(name))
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
            if any(map(self.is_true, NUCLEAR)) or self.may_be("radiation_leak"):
                facts |= choose("accident.category", AccidentCategory.NUCLEAR)
            elif self.chosen("accident.site_class") not in (None, SiteClass.OTHER):  # a 特定事業所
                facts |= choose("accident.category", AccidentCategory.PETROCHEMICAL_COMPLEX)
            elif any(map(self.is_true, HAZMAT)):
                facts |= choose("accident.category", AccidentCategory.HAZARDOUS_MATERIALS)
            elif is_fire and not any(map(self.may_be, HAZMAT)):
                facts.setdefault(option("accident.category", AccidentCategory.HAZARDOUS_MATERIALS), FALSE)
        if not self.chosen("accident.type"):
            facts |= choose("accident.type", AccidentType.FIRE if is_fire else UNCONFIRMED)
        if self.chosen("accident.category") == AccidentCategory.NUCLEAR:
            self._infer_nuclear()

    def _infer_nuclear(self) -> None:
        """A nuclear accident that does not say where, or whether anything escaped, may be the worst kind."""
        if not any(map(self.is_true, NUCLEAR)):
            self.facts.setdefault("nuclear_facility", DOUBTFUL)
        self.facts.setdefault("radiation_leak", DOUBTFUL)
