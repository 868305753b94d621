"""The people who are in reports and not in the register."""

from collections import Counter

from app.domain.common.agencies import Actor
from app.domain.common.areas import area_name, municipality_code
from app.domain.counting.site_records import series_stating
from app.domain.counting.totals import Totals
from app.domain.register.casualties.reported import ReportedPerson, UnregisteredPerson, name_keys, paired, people_in
from app.domain.reporting.series import Series
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.register.family import Family
from app.services.register.reported_people import record_of, records_like, ties_of
from app.store import reported_people as store


async def _of_series(hub: Hub, family: Family, series: Series) -> list[ReportedPerson]:
    """One with a name is sought among every agency's records. One without takes any that its own agency has to spare."""
    agency, area = series.agency.id, series.area
    async with hub.db.connection() as connection:
        people = people_in(await store.rows(connection, family.ids, agency, area), family.day)
        spare = await store.categories(connection, family.ids, agency, municipality_code(area))
    ties = [(tie.casualty_id, tie.said, tie.rows) for tie in await ties_of(hub, family, agency) if tie.area == area]
    found = dict(paired(people, ties, family.day))
    untied = [person for person, record in found.items() if record is None]
    records = await records_like(hub, family, agency, untied) if untied else []
    found |= {person: record.id for person in untied if (record := record_of(person, agency, records, family))}
    left = Counter(spare[record] for record in spare.keys() - found.values())
    absent = []
    for person in (person for person in untied if found[person] is None):
        category = person.said.get("category", "")
        if left[category] and not name_keys(person.said):
            left[category] -= 1
        else:
            absent.append(person)
    return absent


async def people(hub: Hub, actor: Actor, family: Family, now: Totals) -> list[UnregisteredPerson]:
    """They are named, so the read is audited."""
    found = [
        UnregisteredPerson(
            agency=series.agency.id,
            agency_name=series.agency.name,
            municipality=municipality_code(series.area),
            area_name=area_name(series.area, hub.prefecture),
            report_id=person.report.id,
            ref=person.ref,
            as_of=person.report.as_of,
            category=person.said.get("category"),
            name=person.said.get("name") or person.said.get("kana"),
            sex=person.said.get("sex"),
            age=person.said.get("age"),
        )
        for series in series_stating(now, "casualties")
        for person in await _of_series(hub, family, series)
    ]
    if named := sorted({each.report_id for each in found if each.name}):
        await journal.record(hub, actor, "reported_people.read", incident=family.root, detail={"reports": named})
    return found
