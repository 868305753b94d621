"""Facts that the reporting criteria turn on."""

from app.domain.models import Choice
from app.domain.sections.base import Box, Section, YesNo, box


class SeismicIntensity(Choice):
    """Declared from the weakest to the strongest."""

    I0 = "0", "震度0"
    I1 = "1", "震度1"
    I2 = "2", "震度2"
    I3 = "3", "震度3"
    I4 = "4", "震度4"
    I5_LOWER = "5-", "震度5弱", "5弱"
    I5_UPPER = "5+", "震度5強", "5強"
    I6_LOWER = "6-", "震度6弱", "6弱"
    I6_UPPER = "6+", "震度6強", "6強"
    I7 = "7", "震度7"


class Facts(Section):
    seismic_intensity: Box[SeismicIntensity] = box("震度")
    headquarters_established: Box[YesNo] = box("災害対策本部の設置")
    sdf_requested: Box[YesNo] = box("自衛隊への災害派遣要請")
    high_social_impact: Box[YesNo] = box("社会的影響度が高い")
