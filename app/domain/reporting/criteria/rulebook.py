"""Tests rules against evidence. Each comes out as yes, maybe or no; `all` is the least of its parts, `any` the most."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from app.domain.reporting.criteria.assessment import Assessment, Duty, Match
from app.domain.reporting.criteria.evidence import Evidence
from app.domain.reporting.criteria.facts import option
from app.domain.reporting.criteria.rules import Condition, Rule
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import FORMS_BY_KIND, Form, Hazard, IncidentKind

NO, MAYBE, YES = 0, 1, 2
CALL_FLOOD = "call-flood"

Outcomes = dict[str, int]
Test = Callable[[Evidence, Outcomes], int]
"""A condition, compiled once because every receipt runs the whole table. It may read earlier rules' outcomes."""

_ONLY_ON_DAMAGE_FORM = frozenset(key for key, f in CATALOGUE.items() if "4-2" in f.forms and "4-1" not in f.forms)


def _fact(name: str, condition: Condition) -> Test:
    threshold, unstated = condition.threshold, MAYBE if condition.if_unstated == "maybe" else NO

    def test(evidence: Evidence, _: Outcomes) -> int:
        span = evidence.facts.get(name)
        if span is None:
            return unstated
        return YES if span[0] >= threshold else MAYBE if span[1] >= threshold else NO

    return test


def _figures(condition: Condition) -> Test:
    keys, threshold = condition.figures, condition.threshold

    def test(evidence: Evidence, _: Outcomes) -> int:
        low, high = evidence.amount(keys)
        return YES if low >= threshold else MAYBE if high >= threshold else NO

    return test


def _combine(tests: Sequence[Test], *, decisive: int) -> Test:
    """One NO decides an `all`, one YES an `any`."""

    def test(evidence: Evidence, earlier: Outcomes) -> int:
        result = YES - decisive
        for part in tests:
            outcome = part(evidence, earlier)
            if outcome == decisive:
                return outcome
            if outcome == MAYBE:
                result = MAYBE
        return result

    return tests[0] if len(tests) == 1 else test


def _compile_body(condition: Condition) -> Test:
    if condition.fact:
        names = [option(condition.fact, each) for each in condition.one_of] or [condition.fact]
        return _combine([_fact(name, condition) for name in names], decisive=YES)
    if condition.figures:
        return _figures(condition)
    if condition.rules:
        return lambda _, earlier: max([earlier.get(each, NO) for each in condition.rules])
    return _combine([_compile(each) for each in condition.all or condition.any], decisive=NO if condition.all else YES)


def _compile(condition: Condition) -> Test:
    body = _compile_body(condition)
    if condition.unless is None:
        return body
    exception = _compile(condition.unless)

    def test(evidence: Evidence, earlier: Outcomes) -> int:
        # An exception in doubt excuses nobody (第1-5(1)).
        outcome = body(evidence, earlier)
        return NO if outcome and exception(evidence, earlier) == YES else outcome

    return test


def _at_most_maybe(test: Test) -> Test:
    return lambda evidence, earlier: min(MAYBE, test(evidence, earlier))


def _compile_rule(rule: Rule) -> Test:
    when = _compile(rule.when)
    if rule.perhaps is None:
        return when
    return _combine([when, _at_most_maybe(_compile(rule.perhaps))], decisive=YES)


class _Verdict(NamedTuple):
    """All that an assessment depends on, so that equal ones share one answer."""

    outcomes: tuple[tuple[str, int], ...]
    form: Form
    images_asked_for: bool
    caused_by_disaster: bool
    better: tuple[IncidentKind, Form] | None = None
    is_received: bool = False


class Rulebook:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self.rules: dict[str, Rule] = {}
        for rule in rules:
            if rule.id in self.rules:
                raise ValueError(f"criteria {rule.id}: 同じ id の基準が既にあります")
            for each in (name for condition in rule.conditions for name in condition.rules):
                if each not in self.rules:
                    raise ValueError(f"criteria {rule.id}: {each} という基準は、これより前にありません")
            self.rules[rule.id] = rule
        self._tests_for = cache(self._select_tests)
        self._answer = lru_cache(maxsize=1024)(self._write_answer)

    def assess(self, evidence: Evidence, *, caused_by_disaster: bool = False, is_received: bool = False) -> Assessment:
        """`is_received` words the advice for a receipt."""
        outcomes, better = self._outcomes(evidence), None
        is_met = YES in outcomes.values()
        is_a_known_disaster = is_met and evidence.kind is IncidentKind.DISASTER
        for other in evidence.as_other_kinds(by_figures=not is_a_known_disaster):
            if caused_by_disaster and other.kind is IncidentKind.DISASTER:
                continue
            # Only the prefecture changes the kind. Until it does, the other kind's clauses are possible.
            found = {name: MAYBE for name in self._outcomes(other) if name not in outcomes}
            outcomes |= found
            has_its_own_form = other.kind in (IncidentKind.FIRE, IncidentKind.SPECIFIED_ACCIDENT)
            if found and not better and (not is_met or (has_its_own_form and evidence.kind is IncidentKind.RESCUE)):
                better = other.kind, next(filter(None, (self.rules[name].form for name in found)), _usual_form(other))
        images = evidence.may_be("high_social_impact") or evidence.may_be("beyond_local_capacity")
        return self._answer(
            _Verdict(tuple(outcomes.items()), _usual_form(evidence), images, caused_by_disaster, better, is_received)
        )

    def _outcomes(self, evidence: Evidence) -> Outcomes:
        outcomes: Outcomes = {}
        for name, test in self._tests_for(evidence.kind, evidence.hazards, evidence.possible_hazards):
            if outcome := test(evidence, outcomes):
                outcomes[name] = outcome
        return outcomes

    def _select_tests(
        self, kind: IncidentKind, hazards: frozenset[Hazard], possible: frozenset[Hazard]
    ) -> list[tuple[str, Test]]:
        tests = []
        for rule in (each for each in self.rules.values() if kind in each.kinds):
            if not rule.hazards or not hazards.isdisjoint(rule.hazards):
                tests.append((rule.id, _compile_rule(rule)))
            elif not possible.isdisjoint(rule.hazards):
                tests.append((rule.id, _at_most_maybe(_compile_rule(rule))))
        return tests

    def _write_answer(self, verdict: _Verdict) -> Assessment:
        matched = [self.rules[name] for name, outcome in verdict.outcomes if outcome == YES]
        possible = [self.rules[name] for name, outcome in verdict.outcomes if outcome == MAYBE]
        duties = {rule.duty for rule in matched}
        form = next((rule.form for rule in matched if rule.form), verdict.form)
        better_kind, form = verdict.better or (None, form)
        assessment = Assessment(
            report_to_prefecture=bool(matched),
            report_to_fdma=bool(duties - {Duty.PREFECTURE}),
            direct_report=Duty.DIRECT in duties,
            call_flood=any(rule.id == CALL_FLOOD for rule in matched),
            send_images=verdict.images_asked_for or any(rule.duty is Duty.DIRECT for rule in matched + possible),
            form=form,
            better_kind=better_kind,
            matched=tuple(map(_as_match, matched)),
            possible=tuple(map(_as_match, possible)),
        )
        return assessment.model_copy(update={"advice": "".join(_advise(assessment, verdict))})


def _usual_form(evidence: Evidence) -> Form:
    """その1 is for the first outline; その2 once there is a figure that only it has a box for (第4-4)."""
    if evidence.kind is IncidentKind.DISASTER and any(map(evidence.figures.values.get, _ONLY_ON_DAMAGE_FORM)):
        return Form.DISASTER_DAMAGE
    if evidence.kind is IncidentKind.FIRE and evidence.chosen("accident.category"):
        return Form.SPECIFIED_ACCIDENT
    return FORMS_BY_KIND[evidence.kind][0]


def _as_match(rule: Rule) -> Match:
    return Match(id=rule.id, clause=rule.clause, edition=rule.edition, text=rule.text, duty=rule.duty)


def _advise(assessment: Assessment, verdict: _Verdict) -> Iterable[str]:
    to_the_prefecture = "この報告は都道府県に届きました。" if verdict.is_received else "都道府県へ報告してください。"
    if not assessment.owes_report:
        yield "今の内容は即報基準に該当しません。判断に迷うときは報告してください（第1-5(1)）。"
        return
    if assessment.call_flood:
        yield "通報が殺到しています。直ちに消防庁と都道府県の両方へ状況を報告してください。"
    elif assessment.direct_report:
        yield "直接即報基準に該当します。第1報は都道府県に加えて消防庁へも直接報告してください。"
    elif assessment.may_be_direct:
        if assessment.report_to_fdma:
            yield "即報基準に該当します。"
        yield "直接即報基準に該当するおそれがあります。おそれがある間は、都道府県に加えて消防庁へも第1報を報告してください。"
    elif assessment.report_to_fdma:
        yield f"即報基準に該当します。{to_the_prefecture}消防庁へは都道府県が報告します。"
    elif assessment.report_to_prefecture:
        yield f"都道府県の報告基準に該当します。{to_the_prefecture}"
    else:
        yield f"報告の基準に該当するおそれがあります。{'' if verdict.is_received else '分かる範囲で'}{to_the_prefecture}"
    yield f"様式は{assessment.form.label}、第1報は覚知から30分以内が原則です。"
    if assessment.better_kind:
        yield f"内容は「{assessment.better_kind.label}」の基準に当たるようです。事案の種別は都道府県が変更できます。"
    if assessment.send_images:
        yield "可能なら画像情報も送ってください。"
    if verdict.caused_by_disaster:
        yield "災害に起因するため、特に求められない限りこの即報は省略できます。被害は災害の報告（第4号様式）に含めてください。"
