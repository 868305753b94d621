import re

from app.settings import Settings, reference
from tests.support.processes import ROOT

PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def test_reference_of_settings_is_the_codes_and_explains_every_one():
    page = (ROOT / "docs/reference/settings.md").read_text(encoding="utf-8")
    assert page == reference.page(), "run make docs"
    assert [name for name in Settings.model_fields if f"| `SOKUHO_{name.upper()}` |" not in page] == []


def test_every_link_in_the_manual_leads_somewhere():
    dead = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                dead.append(f"{page.relative_to(ROOT)}: {path}#{anchor}")
    assert dead == []


def test_index_names_every_page():
    index = (ROOT / "docs/README.md").read_text(encoding="utf-8")
    pages = [str(each.relative_to(ROOT / "docs")) for each in (ROOT / "docs").glob("*/*.md")]
    assert [each for each in pages if f"({each})" not in index] == []
