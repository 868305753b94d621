"""Bulletins as the first release stored them. Add to the file beside this one; never rewrite it."""

import json
from pathlib import Path

import pytest

from app.documents.bulletins import render_frozen
from app.domain.fdma.relay import Picture

STORED = list(map(json.loads, Path(__file__).with_name("frozen_bulletins.jsonl").read_text("utf-8").splitlines()))


@pytest.mark.parametrize("stored", STORED, ids=lambda stored: stored["form"]["form"])
def test_a_bulletin_of_an_earlier_release_can_still_be_printed_and_followed(stored):
    text = render_frozen(json.dumps(stored["form"]), "txt").decode()
    assert text.startswith(f"【第{stored['form']['form'][0]}号様式")
    assert f"死者：{stored['form']['whole']['values']['deaths']}人" in text
    assert Picture.model_validate(stored["picture"]).urgent == stored["picture"]["urgent"]
