"""Writes a 訓練 earthquake telegram, so that a drill can begin as a real earthquake does."""

from collections.abc import Mapping
from datetime import datetime
from xml.sax.saxutils import escape

from app.domain.common.places import Prefecture
from app.domain.common.times import JST
from app.domain.reporting.sections.facts import SeismicIntensity

_NAMESPACE = "http://xml.kishou.go.jp/jmaxml1/"


def _city(prefecture: Prefecture, typed: str, intensity: str) -> str:
    town = prefecture.resolve(typed)
    return (
        f"<City><Name>{escape(town.name)}</Name><Code>{town.code[:5]}00</Code>"
        f"<MaxInt>{SeismicIntensity(intensity).value}</MaxInt></City>"
    )


def drill_earthquake(
    prefecture: Prefecture, intensities: Mapping[str, str], occurred_at: datetime, announced_at: datetime | None = None
) -> bytes:
    """A 震源・震度情報 for `POST /v1/jma`. `intensities` are by municipality's code or name, as "6+" or "6強".

    It names no epicentre, so one drill is never taken for an aftershock of the last.
    """
    origin = occurred_at.astimezone(JST)
    occurred, announced = (each.isoformat(timespec="seconds") for each in (origin, announced_at or origin))
    cities = "\n".join(_city(prefecture, typed, intensity) for typed, intensity in intensities.items())
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="{_NAMESPACE}">
<Control><Title>震源・震度に関する情報</Title><DateTime>{announced}</DateTime><Status>訓練</Status></Control>
<Head xmlns="{_NAMESPACE}informationBasis1/">
<Title>震源・震度情報</Title><ReportDateTime>{announced}</ReportDateTime><EventID>{origin:%Y%m%d%H%M%S}</EventID>
<InfoType>発表</InfoType><InfoKind>地震情報</InfoKind>
</Head>
<Body xmlns="{_NAMESPACE}body/seismology1/">
<Earthquake><OriginTime>{occurred}</OriginTime></Earthquake>
<Intensity><Observation><Pref><Name>{prefecture.name}</Name><Code>{prefecture.code[:2]}</Code><Area>
{cities}
</Area></Pref></Observation></Intensity>
</Body>
</Report>
""".encode()
