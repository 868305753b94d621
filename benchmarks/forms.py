"""How long a bulletin's forms take for Hokkaido's 179 municipalities: python -m benchmarks.forms"""

import random
import resource
import statistics
import time
from collections.abc import Callable

from app.documents.forms.registry import form_pdf, form_text, form_workbook
from app.domain.common.agencies import JMA_AGENCY_ID, Agency, AgencyKind
from app.domain.fdma.form_data import FormData
from app.reference.governments import find_prefecture
from tests.support.forms import REPORTS, of_totals, series

HOKKAIDO = find_prefecture("1")
FULL_REPORT = REPORTS["disaster"] | {"relief_act": []}
RUNS = 7


def first_bulletin() -> FormData:
    """Every municipality has an intensity from the JMA, and one has reported."""
    jma = Agency(JMA_AGENCY_ID, AgencyKind.OTHER, "気象庁")
    felt = [
        series(code, {"facts": {"seismic_intensity": random.choice(["4", "5-", "6+"])}}, by=jma, prefecture=HOKKAIDO)
        for code in HOKKAIDO.municipalities
    ]
    return of_totals(*felt, series("札幌市", FULL_REPORT, prefecture=HOKKAIDO), prefecture=HOKKAIDO)


def everyone_in_full(*, with_lists: bool) -> FormData:
    full = FULL_REPORT if with_lists else {}
    keys = [*FULL_REPORT["figures"], "shelters", "evacuees"]
    reports = [
        series(code, full | {"figures": {key: random.randrange(3000) for key in keys}}, prefecture=HOKKAIDO)
        for code in HOKKAIDO.municipalities
    ]
    return of_totals(*reports, prefecture=HOKKAIDO)


def milliseconds(render: Callable[[FormData], object], data: FormData) -> float:
    fresh = FormData.model_validate_json(data.model_dump_json())
    start = time.process_time()
    render(fresh)
    return (time.process_time() - start) * 1000


def main() -> None:
    random.seed(1)
    cases = {
        "first bulletin": first_bulletin(),
        "179 reports, every figure": everyone_in_full(with_lists=False),
        "179 reports, with text and evacuation orders": everyone_in_full(with_lists=True),
    }
    print(f"first PDF of the process, loading the fonts: {milliseconds(form_pdf, cases['first bulletin']):.0f} ms")
    for name, data in cases.items():
        medians = {
            label: statistics.median(milliseconds(render, data) for _ in range(RUNS))
            for label, render in (("text", form_text), ("PDF", form_pdf), ("xlsx", form_workbook))
        }
        print(f"{name}: " + ", ".join(f"{label} {value:.0f} ms" for label, value in medians.items()))
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


if __name__ == "__main__":
    main()
