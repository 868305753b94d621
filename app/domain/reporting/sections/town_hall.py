"""Miyagi's check of the town hall and its surroundings after an earthquake (様式第2号 その1)."""

from app.domain.reporting.sections.base import Box, Section, YesNo, box

_NO_CITY_GAS = "都市ガスのない地域は記入しません"


class OfficeCheck(Section):
    building_damaged: Box[YesNo] = box("庁舎被害", "傾斜、損壊、壁の亀裂など。ガラスやタイルの軽い破損は含めません")
    interior_upset: Box[YesNo] = box("庁舎内の異常", "キャビネットや事務機器の倒壊など")
    power_usable: Box[YesNo] = box("電気の使用", "自家発電で使えるときも「可」")
    water_usable: Box[YesNo] = box("水道の使用")
    phone_trouble: Box[YesNo] = box("一般電話回線の支障")
    gas_usable: Box[YesNo] = box("都市ガス", _NO_CITY_GAS)
    nearby_collapse: Box[YesNo] = box("周辺の家屋の倒壊", "全壊又は半壊")
    nearby_fire: Box[YesNo] = box("周辺の火災の発生")
    nearby_power_usable: Box[YesNo] = box("周辺の電気の使用")
    nearby_water_usable: Box[YesNo] = box("周辺の水道の使用")
    nearby_phone_trouble: Box[YesNo] = box("周辺の一般電話回線の支障")
    nearby_gas_usable: Box[YesNo] = box("周辺の都市ガス", _NO_CITY_GAS)
