"""Tasks on town halls: those that are damaged, and those not yet heard of after an earthquake."""

from app.domain.activity.tasks import Need
from app.domain.counting.totals import Totals
from app.domain.duties.town_halls import DamagedTownHall, damaged_town_halls, unchecked_town_halls
from app.services.activity import tasks
from app.services.common.hub import Hub


def _damaged(hall: DamagedTownHall) -> Need:
    troubles = f"{'、'.join(hall.troubles)}。" if hall.troubles else ""
    return Need(
        key=hall.area.area,
        title=f"{hall.area.name}の庁舎が被災しています",
        detail=f"{troubles}連絡手段と災害対策本部の場所を確かめ、職員の派遣を検討してください。",
        data={"municipality": hall.area.area},
        agency_id=hall.area.area,
        priority=600,
    )


async def keep_town_hall_tasks(hub: Hub, now: Totals) -> None:
    needs = [_damaged(hall) for hall in damaged_town_halls(now)]
    threshold = hub.profile.office_check_from
    if threshold and (unchecked := unchecked_town_halls(now, threshold)):
        title = f"{threshold.label}以上の{len(unchecked)}市町村で、庁舎の状況が分かっていません"
        codes = [area.area for area in unchecked]
        needs.append(
            Need("unchecked", title, "、".join(a.name for a in unchecked), {"municipalities": codes}, priority=250)
        )
    await tasks.sync(hub, now.incident, "town_hall", needs)
