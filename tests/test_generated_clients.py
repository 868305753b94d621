"""Clients generated from the OpenAPI document work. `make generators` installs the generators."""

import asyncio
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.hubs import YATSUSHIRO
from tests.support.processes import ROOT

DOCUMENT = ROOT / "openapi" / "openapi.json"


def tool(path):
    found = Path(sys.prefix) / "generators" / path
    if not found.exists():
        pytest.skip(f"{found.name} is not installed: run make generators")
    return found


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


async def test_a_python_client_reports_and_reads_its_receipt_and_the_totals(site, tmp_path, monkeypatch):
    generator = tool("bin/openapi-python-client")
    arguments = ["generate", "--path", DOCUMENT, "--meta", "none", "--output-path", tmp_path / "hub_client"]
    said = await asyncio.to_thread(run, generator, *arguments, "--fail-on-warning", env={"PATH": str(generator.parent)})
    assert "WARNING" not in said
    monkeypatch.syspath_prepend(tmp_path)

    def operation(name):
        [path] = (tmp_path / "hub_client" / "api").glob(f"*/{name}.py")
        return importlib.import_module(f"hub_client.api.{path.parent.name}.{name}")

    incident, town = await site.operator.open_incident(), await site.client_for(YATSUSHIRO)
    client = importlib.import_module("hub_client").AuthenticatedClient(await site.serve(worker=False), town.token)
    submit = operation("submit_report")
    figures = {"deaths": 1, "deaths_related": 2, "injured_minor": "未確認"}
    said = {"as_of": "2026-07-29T07:30:00+09:00", "figures": figures, "facts": {"seismic_intensity": "6+"}}
    async with client:
        report = submit.asyncio.__annotations__["body"].from_dict(said)
        receipt = await submit.asyncio(incident, client=client, body=report)
        totals = await operation("get_totals").asyncio(incident, client=client)
    assert "part_exceeds_whole" in [each.code for each in receipt.warnings]
    assert receipt.criteria.direct_report
    assert receipt.fdma_contacts
    assert (totals.figures["deaths"].value, totals.figures["injured_minor"].value) == (2, None)


def test_typescript_accepts_the_manuals_examples(tmp_path):
    run(tool("node_modules/.bin/openapi-typescript"), DOCUMENT, "-o", tmp_path / "hub.d.ts")
    manual = (ROOT / "docs/how-to/clients.md").read_text(encoding="utf-8")
    examples = re.findall(r"\$HUB/v1/([\w/$]+) -H [^']*?-d '(\{.*?\})'", manual, re.DOTALL)
    schemas = {"tokens": "TokenIn", "incidents": "IncidentIn", "reports": "ReportIn"}
    lines = [
        f'export const example{n}: components["schemas"]["{schemas[path.rpartition("/")[2]]}"] = {body};'
        for n, (path, body) in enumerate(examples)
    ]
    assert len(lines) >= 4
    (tmp_path / "examples.ts").write_text("\n".join(['import type { components } from "./hub";', *lines]), "utf-8")
    run(tool("node_modules/.bin/tsc"), "--strict", "--noEmit", "examples.ts", cwd=tmp_path)
