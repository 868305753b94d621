"""One disaster in each of the five prefectures, from the first report to the final, read off the printed forms."""

from app.domain.common.text import fold
from tests.support import prefectural as given
from tests.support.hubs import ok, pointers
from tests.support.prefectural import DAMAGE, FIGURES, ONSET, ROAD, SENDER, at
from tests.support.relay import pdf_pages


class Story:
    @classmethod
    async def begin(cls, start_site, prefecture, town, name="7月28日の大雨", hazard="storm_flood"):
        self = cls()
        self.site = await start_site(prefecture, relay_approval=True)
        self.site.clock.set(at("16:40"))
        self.operator, self.town = self.site.operator, await self.site.client_for(town)
        self.incident = await self.town.open_incident(name=name, hazard=hazard, occurred_at=ONSET)
        self.url = f"/v1/incidents/{self.incident}"
        return self

    async def report(self, when, by=None, **body):
        self.site.clock.set(when)
        receipt = await (by or self.town).report(self.incident, when, **body)
        self.last = f"reports/{receipt['id']}/forms"
        return receipt

    async def printed(self, form, *lines, under=None, by=None):
        """The text of the PDF, without spaces, which must hold each of `lines`."""
        response = await (by or self.operator).get(f"{self.url}/{under or self.last}/{form}.pdf")
        assert response.status_code == 200, response.text
        text = fold("".join(pdf_pages(response.content)))
        assert [line for line in lines if fold(line) not in text] == [], text
        return text

    async def worded(self, form, under=None):
        """The same form as plain text, in which a circled option stands alone."""
        return (await self.operator.get(f"{self.url}/{under or self.last}/{form}.txt")).text

    async def tasks(self, kind):
        return [task["title"] for task in (await self.operator.read("/v1/tasks", status="open", kind=kind))["items"]]

    async def routed(self, **filters):
        return {
            each["id"]: each for each in (await self.operator.read(f"{self.url}/routed-reports", **filters))["items"]
        }

    async def end_response(self, when):
        self.site.clock.set(when)
        await self.operator.send_json(f"{self.url}/response-end")

    async def final_bulletin(self):
        bulletin = await self.operator.send_json(f"{self.url}/bulletins", {"kind": "final"})
        return (await self.operator.read(f"/v1/bulletins/{bulletin['id']}"))["body"]


def codes(receipt):
    return {warning["code"] for warning in receipt["warnings"]}


async def test_tochigi(start_site):
    story = await Story.begin(start_site, "09", "092061")
    await story.report(at("16:50"), number=1, **SENDER, figures={"deaths": "未確認"}, evacuation_orders=given.ORDERS)
    first = await story.printed(
        "tochigi-4-1",
        "送付先：栃木県危機管理防災局",
        "NTT-FAX 028-623-2146",
        "日光市",
        "死者 未確認",
        "確認事項",
        "川端 避難指示",
    )
    assert "消防庁受信者氏名" not in first

    await story.report(at("20:00"), number=2, **DAMAGE)
    await story.printed("4-1-annex", "日光市 420 980 7月28日 16時50分", under="forms")

    await story.end_response(at("17:00", 31))
    figures = {"deaths": 2, "deaths_related": 1, "schools": 1, "water_outages": 0, "loss_civil_works": 48_000}
    await story.report(at("18:00", 31), number=3, stage="final", figures=figures)
    await story.printed(
        "tochigi-4-2",
        "確定報",
        "死者 人 2 うち災害関連死者 人 1",
        "学校 箇所 1",
        "水道（最大時） 戸 250",
        "被害総額 千円 48,000",
    )
    assert "秘匿" not in await story.final_bulletin()


async def test_miyagi(start_site):
    story = await Story.begin(start_site, "04", "042021", "宮城県沖の地震", "earthquake")
    office = await story.site.new_agency(
        "east", "regional_office", "東部地方振興事務所", ["石巻市", "東松島市", "女川町"]
    )
    first = await story.report(at("16:45"), number=1, **SENDER, facts={"seismic_intensity": "4"})
    assert first["criteria"]["report_to_prefecture"]
    assert "office_check_missing" in codes(first)
    assert await story.tasks("town_hall") == ["震度4以上の1市町村で、庁舎の状況が分かっていません"]

    ungraded = {"deaths": 0, "missing": 0, "injured_unclassified": 6, "homes_unclassified": 9, "fires_unclassified": 1}
    await story.report(at("17:10"), number=2, **SENDER, figures=ungraded, office_check=given.OFFICE_CHECK)
    assert await story.tasks("town_hall") == ["石巻市の庁舎が被災しています"]
    await story.printed("miyagi-1", "災害概況即報", "負傷者 6 人 計 6 人", "半壊 9 棟", "発信者名 山田 一郎")
    await story.printed("miyagi-2", "軽傷 人 6", "半壊 棟 9", "建物 件 1", "内訳の判明していない9棟")
    assert "庁舎被害：有\n　庁舎内の異常：有\n　電気の使用：可\n　水道の使用：不可" in await story.worded("miyagi-2")
    await story.printed("4-1", "未分類 9 棟", under="forms")

    await story.report(at("17:20"), await story.site.client_for("041009"), figures={"homes_half": 100})
    await story.printed("miyagi-2", "東部地方振興事務所管内", "半壊 棟 9", under="regions/east/forms", by=office)

    graded = FIGURES | dict.fromkeys(("injured_unclassified", "homes_unclassified", "fires_unclassified"), 0)
    graded |= {"injured_minor": 5, "homes_partial": 8, "fires_other": 1}
    await story.report("2026-08-09T10:00", number=3, stage="final", **DAMAGE | {"figures": graded})
    final = await story.printed(
        "miyagi-2",
        "重傷 人 1 軽傷 人 5",
        "死亡 秘匿 太郎 男性 76歳 秘匿町1-2",
        "市町村コード 042021",
        "全壊 秘匿町1-2 1階が押しつぶされた",
        "床上浸水 川端 12 14 31",
        "半壊 上郷5 上郷公民館 壁が崩落",
    )
    assert "判明していない" not in final
    assert "報告の種類：確定" in await story.worded("miyagi-2")


async def test_aichi(start_site):
    story = await Story.begin(start_site, "23", "232114")
    await story.report(at("16:50"), number=1, **SENDER, **given.READINESS, figures={"deaths": "確認中"})
    await story.printed("aichi-1", "豊田市", "死者 未確認")
    assert "② 地域住民の避難状況：実施中" in await story.worded("aichi-10")

    await story.report(at("18:00"), number=2, **DAMAGE, **given.SHELTERS, **given.REQUESTS)
    await story.printed("aichi-2", "災害発生直後の状況", "床上浸水 棟 12 世帯 14", "要請事項 給水車2台")
    await story.printed("aichi-4", "（氏名） 秘匿 太郎", "（生年月日） 昭和25年4月1日", "収容先 中央病院", "秘匿 花子")
    await story.printed("aichi-6", "架空川 川端2丁目", "土のう積み", "復旧見込 7月末", "区間 上郷橋～峠口")
    await story.printed("aichi-11", "沿岸道路が渋滞", "中央小学校 140 人 4 人 毛布150枚")

    asked = {
        each["kind"]: f"requests/{each['id']}" for each in (await story.town.read(f"{story.url}/requests"))["items"]
    }
    flight = {"air_commander": "高橋 五郎", "arrives_at": at("18:25"), "active_minutes": 40}
    for kind, more in (("dispatch", {}), ("helicopter", {"flight": flight})):
        await story.operator.send_json(f"{story.url}/{asked[kind]}/actions", {"status": "forwarded", **more})
    await story.printed(
        "form", "8防第12号", "豊田市長", "部隊等の派遣要請依頼書", "孤立者の救助", under=asked["dispatch"]
    )
    reply = ("氏名 秘匿 三郎", "指揮者氏名 高橋 五郎", "到着予定時間 令和8年7月28日 18時25分")
    await story.printed("form", *reply, under=asked["helicopter"], by=story.town)
    ok(await story.town.get(f"{story.url}/{asked['support']}/form.pdf"), 404)

    emptier = [{"name": "中央小学校", "current_households": 4, "current_people": 9}]
    await story.report(at("09:00", 30), number=3, shelter_sites=emptier, withdrawal_requests=[given.WITHDRAWAL])
    await story.printed("aichi-5", "中央小学校 川端 避難指示 7月28日 16時50分 420 980 4 9", "明朝まで継続 60 140")
    await story.printed("aichi-8", "7月31日をもって派遣部隊等を撤収要請")

    await story.end_response(at("17:00", 31))
    await story.operator.send_json(f"{story.url}/relief-act", {"municipalities": ["豊田市"], "applied_at": ONSET})
    await story.report(at("17:30", 31), await story.site.client_for("235610"), stage="final", figures={"deaths": 2})
    costs = {"water_outages": 0, "loss_civil_works": 120_000, "loss_agriculture": 3_500}
    await story.report(at("18:00", 31), number=4, stage="final", figures=costs)
    await story.printed("aichi-3", "死者 1 人 1", "水道 43 戸 250", "小計 57 千円 120,000", "被害総額 64 千円 123,500")
    columns = "豊田市 設楽町 市計 町村計 総合計"
    await story.printed("aichi-list", columns, "有無 有 1団体 1団体", "死者 1 人 1 2 1 2 3", "77 世帯", under="forms")
    assert "豊田市 川端地区 孤立者の救助" in await story.final_bulletin()


async def test_yamaguchi(start_site):
    story = await Story.begin(start_site, "35", "352039")
    await story.report(at("16:45"), number=1, **SENDER, headquarters=DAMAGE["headquarters"][:1])
    assert codes(await story.report(at("18:00"), number=2, **DAMAGE)) == set()
    await story.printed(
        "yamaguchi-4-1",
        "市町名 山口市 部課名 防災危機管理課",
        "死者 1 人 氏名：秘匿 太郎、年齢：76歳",
        "住家 床上浸水 12 棟 14 世帯 31 人",
        "奥の池 上郷 堤体の一部が流出",
        "第二警戒体制 令和8年7月28日 16時30分",
        "420 980 60 140",
        "消防団員 水防 川端 45 人",
    )

    school = await story.site.new_agency("kaku", "school", "架空高校", ["山口市"])
    await story.report(at("19:00"), school, number=1, **given.SCHOOL)
    await story.printed("yamaguchi-4-5", "学校法人架空学園", "軽傷者 3 1 4", "計 2,200", "架空高校 35 人 1.5 日分")
    await story.printed("yamaguchi-4-6", "令和8年7月29日 架空高校 有", "架空高校 通学路の土砂")
    inbox = await story.operator.read(f"{story.url}/school-reports", desk="学事文書課")
    assert [(each["damage_desk"], each["closure_desk"]) for each in inbox["items"]] == [("県総務部学事文書課",) * 2]
    assert (await story.operator.read(f"{story.url}/school-reports", desk="教育庁"))["items"] == []
    assert {(each["schools"], each["counted"]) for each in inbox["cross_checks"]} == {(4, None), (2, 1)}
    assert (await story.operator.totals(story.incident))["figures"]["injured_total"]["value"] == 1
    assert len(await story.tasks("school_check")) == 2

    owed = {(each["sender"], each["recipient"]) for each in (await story.routed(status="open")).values()}
    assert {("住宅課", "国土交通省住宅局"), ("学事文書課", "文部科学省高等教育局")} <= owed

    await story.report(
        at("17:00", 31),
        number=3,
        stage="final",
        figures={"injured_serious": 2, "injured_minor": 4},
        road_sites=[ROAD | {"reopened_at": at("12:00", 30)}],
        headquarters=[{"closed_at": at("17:00", 31)}],
    )
    final = await story.printed("yamaguchi-4-1", "規制解除 令和8年7月30日 12時00分", "16時55分 令和8年7月31日 17時00分")
    assert final.count("架空川線") == 1
    assert await story.tasks("school_check") == []
    await story.end_response(at("18:00", 31))
    assert (await story.routed())["overview.department.final"]["status"] == "open"


async def test_fukuoka(start_site):
    story = await Story.begin(start_site, "40", "402281")
    await story.report(at("16:50"), number=1, **SENDER, evacuation_orders=given.ORDERS)
    await story.report(at("10:00", 29), number=2, **DAMAGE)

    story.site.clock.set(at("15:00", 29))
    table = "路線名,発生場所,被害の種類,管理種別,動員数\n架空橋,川端,橋梁,市町村,１２\n".encode("cp932")
    imported = await story.town.post(f"{story.url}/imports", content=table, params={"as_of": at("15:00", 29)})
    assert "count_missing" in str(ok(imported, 201))
    detailed = await story.report(at("10:00", 31), number=3, stage="detailed", figures={"bridges": 1})
    await story.printed(
        "fukuoka-survey",
        "朝倉市",
        "氏名：秘匿 花子",
        "負傷の部位・程度：右脚骨折",
        "橋梁被害 橋りょう 1箇所",
        "路線名：架空橋、発生場所：川端、管理種別：市町村、動員数：12",
        "急傾斜地崩壊危険区域内：有",
    )
    assert "秘匿" not in await story.printed("fukuoka-survey", "【朝倉市】被害の種類：越水", under="forms")

    own = "public-works.402281.detailed"
    assert (await story.routed())[own]["forms"] == "様式第2号の13、様式第3号の16"
    sector_form = (await story.town.get("/v1/forms/4-2.pdf")).content
    files = {"file": ("様式第2号の13.pdf", sector_form)}
    attachment = ok(await story.town.post(f"{story.url}/reports/{detailed['id']}/attachments", files=files))
    entries = f"{story.url}/routed-reports/{own}/entries"
    assert pointers(await story.town.post(entries, json={"attachments": [detailed["id"]]})) == {"/attachments/0"}
    done = await story.town.send_json(entries, {"attachments": [attachment["id"]]})
    assert (done["status"], done["history"][0]["attachments"]) == ("done", [attachment["id"]])

    await story.end_response("2026-08-03T09:00")
    assert set(await story.routed(status="overdue")) == {
        f"{r}.402281.detailed" for r in ("health", "farming", "building")
    }
    assert (await story.routed())["public-works.department.final"]["due_at"] == "2026-08-18T23:59:59+09:00"
    await story.report(
        "2026-08-10T10:00", number=4, stage="final", figures={"water_outages": 0, "loss_civil_works": 900}
    )
    await story.printed("fukuoka-survey", "確定報", "断水 250戸")
    assert (await story.routed())["damage-cost.department.detailed"]["forms"] == "様式第4号"
    assert "公共土木施設：900千円" in await story.final_bulletin()
