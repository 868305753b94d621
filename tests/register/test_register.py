from datetime import UTC, datetime
from itertools import count
from uuid import UUID, uuid4

from hypothesis import given, settings
from hypothesis import strategies as st

from app.domain.common.casualty_words import Category
from app.domain.register.casualties.counts import explain, take_census
from app.domain.register.casualties.register import UNKNOWN_AREA, Determination, Doubt, Entry, Link, Register

NOW = datetime(2026, 7, 29, tzinfo=UTC)
STEPS = count()
YATSUSHIRO, UKI = "432024", "432130"


def entry(record, category, municipality=YATSUSHIRO, agency="police", withdrawn=False):
    return Entry(
        UUID(int=record), agency, Category(category), municipality, None, None, None, withdrawn, NOW, NOW, next(STEPS)
    )


def link(first, second, same=True):
    return Link(uuid4(), UUID(int=first), UUID(int=second), same, NOW, next(STEPS))


def determine(record, category=None, area=None):
    return Determination(uuid4(), UUID(int=record), category and Category(category), area, NOW, next(STEPS))


def register(*changes):
    return Register(*([each for each in changes if isinstance(each, kind)] for kind in (Entry, Link, Determination)))


def test_an_agency_that_is_behind_does_not_make_the_dead_missing_again():
    [person] = register(entry(1, "missing"), entry(2, "dead"), entry(3, "missing"), link(1, 2), link(2, 3)).people
    assert (person.standing.category, person.standing.doubts) == ("dead", ())
    assert [turn.category for turn in person.history()] == ["missing", "dead"]


def test_a_direct_and_a_related_death_of_one_person_count_once_and_are_flagged():
    linked = register(entry(1, "dead"), entry(2, "dead_related", UKI), link(1, 2))
    census = take_census(linked)
    assert sum(by_figure["deaths"].people for by_figure in census.tallies.values()) == 1
    assert linked.people[0].standing.doubts == (Doubt.CATEGORY, Doubt.MUNICIPALITY)


def test_a_determination_stands_until_changed_and_later_news_asks_for_review():
    changes = [entry(1, "dead"), determine(1, "unrelated"), entry(1, "dead")]
    assert register(*changes).people[0].standing.doubts == ()
    standing = register(*changes, entry(1, "dead_related")).people[0].standing
    assert (standing.category, standing.doubts) == ("unrelated", (Doubt.REVIEW,))
    assert register(*changes, determine(1)).people[0].standing.category == "dead"


def test_linking_an_older_record_to_a_determined_person_asks_for_review():
    [person] = register(entry(1, "missing"), entry(2, "dead"), determine(1, "missing"), link(1, 2)).people
    assert person.standing.doubts == (Doubt.REVIEW,)


def test_not_the_same_holds_for_every_record_of_the_two_people():
    people = register(*(entry(n, "dead") for n in range(4)), link(0, 1), link(1, 2, same=False))
    pairs = [(UUID(int=first), UUID(int=second)) for first, second in [(0, 1), (0, 2), (0, 3), (1, 3), (2, 3)]]
    assert list(people.undecided(pairs)) == [2, 4]


def test_a_figure_that_the_register_never_held_is_unknown_and_one_it_no_longer_holds_is_zero():
    tallies = take_census(register(entry(1, "missing"), entry(1, "dead"), entry(2, "dead", UKI))).tallies
    assert tallies[YATSUSHIRO]["missing"].people == 0
    assert "missing" not in tallies[UKI]


RECORDS = st.integers(0, 7)
AREAS = st.sampled_from([YATSUSHIRO, UKI, None])


@settings(deadline=None)
@given(
    st.lists(st.tuples(RECORDS, st.sampled_from(Category), AREAS, st.booleans()), max_size=12),
    st.lists(st.tuples(RECORDS, RECORDS), max_size=5),
    st.lists(st.tuples(RECORDS, st.none() | st.sampled_from(Category), AREAS), max_size=2),
    st.none() | st.integers(0, 9),
)
def test_everyone_is_counted_once_and_the_differences_add_up(versions, links, determinations, claim):
    people = register(
        *(entry(n, "dead", agency=f"agency-{n % 3}") for n in range(8)),
        *(entry(n, category, area, f"agency-{n % 3}", withdrawn) for n, category, area, withdrawn in versions),
        *(link(*pair) for pair in links),
        *(determine(*each) for each in determinations),
    )
    census = take_census(people)
    tallies = [(key, tally) for by_figure in census.tallies.values() for key, tally in by_figure.items()]
    harmed = [each for each in people.people if each.standing and each.standing.category not in ("safe", "unrelated")]
    assert sum(tally.people for key, tally in tallies if key != "deaths_related") == len(harmed)
    assert set(census.tallies) <= {YATSUSHIRO, UKI, UNKNOWN_AREA}
    for _, tally in tallies:
        for agency in explain(tally, {"agency-0": claim}, {}).agencies:
            start = agency.records if agency.claim is None else agency.claim
            assert start + sum(each.change for each in agency.differences) == tally.people
            assert all(each.change > 0 for each in agency.differences if each.cause == "from_others")
