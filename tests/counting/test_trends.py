import json
from datetime import datetime, timedelta
from uuid import uuid4

from hypothesis import given, settings
from hypothesis import strategies as st

from app.domain.common.agencies import Agency, AgencyKind
from app.domain.common.areas import JURISDICTION, unassigned_area
from app.domain.common.times import JST
from app.domain.counting.rulings import Ruling
from app.domain.counting.totals import total_up
from app.domain.counting.trends import Entry, Question, figures_behind, replay
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Stage
from app.domain.reporting.series import Series, Standing, Statement
from app.reference.governments import find_prefecture
from tests.support.hubs import UKI, YATSUSHIRO, ok

START = datetime(2026, 7, 29, tzinfo=JST)
AGENCIES = [
    Agency("city", AgencyKind.MUNICIPALITY, "市"),
    Agency("fire", AgencyKind.FIRE_HQ, "消防", (UKI,)),
    Agency("police", AgencyKind.POLICE, "警察"),
]
REPORTED = ["deaths", "injured_minor", "injured_total", "calls_119_fire", "loss_schools"]
hours = st.integers(0, 5).map(lambda hour: START + timedelta(hours=hour))
reports = st.tuples(
    st.sampled_from(AGENCIES),
    st.sampled_from([UKI, YATSUSHIRO, JURISDICTION, unassigned_area("身元不明")]),
    hours,
    st.dictionaries(st.sampled_from(REPORTED), st.sampled_from([0, 2, 5, None, "未確認", "約3"])),
)


@settings(max_examples=60, deadline=None)
@given(
    st.sampled_from(["disaster", "fire"]),
    st.sampled_from(["deaths", "injured_total", "injured_minor", "calls_119", "public_loss_municipalities"]),
    st.lists(reports, min_size=1, max_size=10),
    st.lists(hours, max_size=2),
)
def test_trend_at_any_time_is_the_total_as_of_that_time(kind, key, sent, ruled_at):
    prefecture, incident = find_prefecture("43"), Incident(id=uuid4(), name="試験", kind=kind, opened_at=START)
    rulings = [Ruling(uuid4(), UKI, {"deaths": index}, {}, "突合", at) for index, at in enumerate(ruled_at)]

    def entries(keys):
        for arrival, (agency, area, as_of, stated) in enumerate(sent):
            figures = Figures.parse({name: value for name, value in stated.items() if name in keys})
            yield Entry(agency, area, Statement(str(uuid4()), as_of, None, arrival, Stage.FLASH, figures, {}))

    cut_down = entries(figures_behind([key], incident))
    points = replay(prefecture, incident, cut_down, rulings, Question((key,), None, 100)).points
    for moment in {report[2] for report in sent}.union(ruled_at):
        grouped = {}
        for agency, area, statement in entries(REPORTED):
            if statement.as_of <= moment:
                grouped.setdefault((agency, area), []).append(statement)
        series = [Series(*place, Standing.of(statements)) for place, statements in grouped.items()]
        total = total_up(prefecture, incident, series, [r for r in rulings if r.made_at <= moment]).figures[key]
        shown = [point for point in points if point.as_of <= moment][-1].figures[key]
        assert (shown.value, shown.status, shown.complete) == (total.value, total.status, total.complete)


async def values(client, incident, key="deaths", **params):
    answer = await client.read(f"/v1/incidents/{incident}/timeseries", figure=key, **params)
    return [(point["as_of"][11:16], point["figures"][key]["value"]) for point in answer["points"]]


async def test_kumamoto_time_series_gives_every_published_total(site, shared_data):
    tables = [json.loads(line) for line in (shared_data / "kumamoto-2026/reports.jsonl").read_text().splitlines()]
    incident = await site.operator.open_incident()
    for table in tables:
        for report in table["reports"]:
            await site.operator.report(incident, table["as_of"], **report)
    keys = sorted({key for table in tables for key in table["published_totals"]})
    points = (await site.viewer.read(f"/v1/incidents/{incident}/timeseries", figure=keys))["points"]
    by_time = {point["as_of"]: point["figures"] for point in points}
    for table in tables:
        published = table["published_totals"]
        assert {key: by_time[table["as_of"]][key]["value"] for key in published} == published


async def test_late_reports_and_withdrawals_mend_the_past_and_unknown_is_not_zero(site):
    incident, city = await site.operator.open_incident(), await site.client_for(YATSUSHIRO)
    await city.report(incident, "2026-07-29T06:00", figures={"deaths": "未確認"})
    mistake = await city.report(incident, "2026-07-29T09:00", figures={"deaths": 30})
    assert await values(site.viewer, incident) == [("06:00", None), ("09:00", 30)]
    await city.report(incident, "2026-07-29T08:00", figures={"deaths": 3})
    await city.send_json(f"/v1/incidents/{incident}/reports/{mistake['id']}/withdrawal", {"reason": "誤入力"})
    assert await values(site.viewer, incident) == [("06:00", None), ("08:00", 3)]


async def test_series_of_one_municipality_includes_joined_incidents_and_keeps_decimals(site):
    first, second = await site.operator.open_incident(), await site.operator.open_incident(name="八代の地震")
    await site.operator.report(first, "2026-07-29T06:00", municipality=UKI, figures={"paddies_lost": 0.1})
    await site.operator.report(second, "2026-07-29T07:00", municipality=YATSUSHIRO, figures={"paddies_lost": 0.2})
    await site.operator.send_json(f"/v1/incidents/{second}/join", {"into": first, "reason": "同じ地震"})
    assert await values(site.viewer, second, "paddies_lost") == [("06:00", 0.1), ("07:00", 0.3)]
    assert await values(site.viewer, first, "paddies_lost", municipality="八代市") == [("07:00", 0.2)]


async def test_thinned_series_keeps_its_first_and_last_points_and_says_so(site):
    incident, city = await site.operator.open_incident(), await site.client_for(YATSUSHIRO)
    for hour in range(1, 8):
        await city.report(incident, f"2026-07-29T0{hour}:00", figures={"deaths": hour})
    assert await values(site.viewer, incident, points=3) == [("01:00", 1), ("04:00", 4), ("07:00", 7)]
    assert (await site.viewer.read(f"/v1/incidents/{incident}/timeseries", figure="deaths", points=3))["thinned"]


async def test_unknown_figure_is_refused_with_the_nearest_key(site):
    incident = await site.operator.open_incident()
    problem = ok(await site.viewer.get(f"/v1/incidents/{incident}/timeseries?figure=death"), 422)
    assert "deaths" in problem["errors"][0]["detail"]
