"""Answers that a release got wrong, and that today's code gives otherwise. Nothing else may differ."""

import re

CORRECTED = {
    "0.1.0": {
        r"/figures/(homes_total|affected)_(households|people)/(status|certainty|unconfirmed)$": (
            "a derived figure that lacks a part known to exist is marked"
        ),
        r"(/totals|/overview/items/\d+)/as_of$": "a record of the relief act does not move 報告時点",
        r"/criteria(/municipalities/\d+)?/(possible|advice|send_images)$": "flooded homes may be 風水害, whatever the hazard",
        r"/obligations/items/\d+/reasons$": "the same clauses, as the grounds of a duty",
        r"/lifecycle/unfinished$": "closing names the bulletins that were not delivered",
    },
}


def unexplained(release, differences):
    return [each for each in differences if not any(re.search(known, each) for known in CORRECTED.get(release, ()))]
