"""The OpenAPI document against a real hub on loopback, which has no mail server, fax gateway or worker.

For a longer search: SOKUHO_TEST_EXAMPLES=100 SOKUHO_TEST_SEED=2 pytest tests/test_contract.py
"""

import asyncio
import itertools
import json
import os
import random
import re
from collections import defaultdict
from datetime import timedelta

import hypothesis
import jsonschema_rs
import pytest
import requests
import schemathesis
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from app.api.openapi import objects_in
from app.api.pages import document_text
from app.domain.common.times import parse_moment
from app.services.fdma import outbound
from tests.support.populated import HAGI, HOFU, NOW, SETTINGS, YAMAGUCHI, populate

EXAMPLES = int(os.environ.get("SOKUHO_TEST_EXAMPLES", 4))
SEED = int(os.environ.get("SOKUHO_TEST_SEED", 1))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
LONGEST_URL = 65_535  # beyond it the HTTP server itself refuses, in plain text
JAPANESE = re.compile("[ぁ-鿿]")
ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT")
# What ends a thing's life comes last, so that the other operations still find it.
ENDINGS = ("/response-end", "/jma-withdrawal", "/join", "/close", "/erasure", "/reopen")


schemathesis.serializer.alias("message/rfc822", "application/octet-stream")


@pytest.fixture
def document():
    return json.loads(document_text())


class Prober:
    """Sends schemathesis's cases with the ids of things that exist, and checks each answer against the document."""

    def __init__(self, document, url, made, forms):
        self.url, self.random = url, random.Random(SEED)
        self.session = requests.Session()
        self.session.trust_env = False
        self.headers = {"Authorization": f"Bearer {made.site.admin.token}"}
        for node in objects_in(document):
            node.pop("security", None)  # no cases are spent on wrong tokens: test_access.py tries those
        self.operations = [each.ok() for each in schemathesis.openapi.from_dict(document).get_all_operations()]
        self.operations.sort(key=lambda each: (each.method == "delete", each.path.endswith(ENDINGS)))
        self.statuses, self.faults = defaultdict(set), {}
        places, ids = [YAMAGUCHI, HOFU, HAGI], made.ids
        agencies = [*ids["agency_id"], *places]
        self.real = ids | {
            "form_id": forms,
            "figure": ["deaths", "evacuees"],
            "records": ids["casualty_id"],
            "attachments": ids["attachment_id"],
            **dict.fromkeys(("municipality", "municipalities", "home_municipality"), places),
            **dict.fromkeys(("agency", "agencies", "lead_agency"), agencies),
            **dict.fromkeys(("into", "caused_by"), ids["incident_id"]),
        }

    def send(self, case):
        if case.headers.get("Idempotency-Key"):
            case.headers["Idempotency-Key"] += str(self.random.random())  # or nearly all would be refused as reused
        if case.operation.path == "/v1/events":
            case.query = {**(case.query or {}), "duration": 0}  # or the stream would not end
        response = case.call(self.url, session=self.session, headers=self.headers, allow_redirects=False)
        if len(response.request.url) > LONGEST_URL:
            return response
        self.statuses[case.operation.label].add(response.status_code)
        try:
            case.validate_response(response, checks=CHECKS)
        except BaseExceptionGroup as failure:
            self.faults.setdefault(case.operation.label, failure.message)
        return response

    def made_real(self, value, name=None):
        """A generated id names nothing, and a generated time is centuries away: neither would get past the door."""
        if isinstance(value, dict):
            return {key: self.made_real(each, key) for key, each in value.items()}
        if isinstance(value, list):
            return [self.made_real(each, name) for each in value]
        if isinstance(value, str) and self.random.random() < 0.95:
            if name in self.real:
                return self.random.choice([self.real[name][0], self.random.choice(self.real[name])])
            if ISO_MOMENT.match(value):
                return (parse_moment(NOW) - timedelta(minutes=self.random.randrange(-600, 4000))).isoformat()
        return value

    def read_everything(self):
        """Each GET with each value of its path's choices, trying real ids until one is found."""
        for operation in (each for each in self.operations if each.method == "get"):
            choices = {each.name: self._values(operation, each) for each in operation.path_parameters}
            query = {each.name: self.real[each.name][0] for each in operation.query if each.is_required}
            ids = [name for name in choices if name in self.real]
            names = [name for name in choices if name not in ids]
            for chosen in itertools.product(*map(choices.get, names)):
                for found in itertools.product(*map(choices.get, ids)):
                    path = dict(zip((*names, *ids), (*chosen, *found), strict=True))
                    if self.send(operation.Case(path_parameters=path, query=query)).status_code == 200:
                        break

    def _values(self, operation, parameter):
        if parameter.name in self.real:
            return self.real[parameter.name]
        schema = parameter.definition["schema"]
        schemas = operation.schema.raw_schema["components"]["schemas"]
        return schema.get("enum") or schema.get("examples") or schemas[schema["$ref"].rpartition("/")[2]]["enum"]

    def fuzz(self, operation, mode):
        @hypothesis.seed(SEED)
        @hypothesis.settings(
            max_examples=EXAMPLES,
            phases=[hypothesis.Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(operation.as_strategy(generation_mode=mode))
        def generate(case):
            cases.append(case)

        cases = []
        try:
            generate()
        except (hypothesis.errors.Unsatisfiable, schemathesis.core.control.SkipTest):
            assert mode is schemathesis.GenerationMode.NEGATIVE, "only wrong input can be impossible"
        for case in cases:
            case.path_parameters, case.query = self.made_real(case.path_parameters), self.made_real(case.query)
            case.body = self.made_real(case.body)
            self.send(case)


async def test_no_request_gets_a_server_error_or_an_answer_outside_the_document(start_site, document):
    site = await start_site(**SETTINGS)
    assert not outbound.doors(site.hub).servers and not outbound.doors(site.hub).fax_gateway
    made = await populate(site)
    forms = [each["id"] for each in (await site.admin.read("/v1/forms", incident_id=made.incident))["items"]]
    prober = Prober(document, await site.serve(worker=False), made, forms)

    await asyncio.to_thread(prober.read_everything)
    assert [label for label, statuses in prober.statuses.items() if 200 not in statuses] == []

    for operation, mode in itertools.product(prober.operations, schemathesis.GenerationMode):
        await asyncio.to_thread(prober.fuzz, operation, mode)
    if prober.faults:
        pytest.fail("\n\n".join(f"{label}: {fault}" for label, fault in prober.faults.items()), pytrace=False)
    succeeded = [label for label, statuses in prober.statuses.items() if min(statuses) < 300]
    assert len(succeeded) > 0.8 * len(prober.operations), "the cases no longer get past the door"


def test_every_example_fits_its_schema(document):
    examples = [(node, example) for node in objects_in(document) for example in node.get("examples", ())]
    together = {"prefixItems": [schema for schema, _ in examples], "components": document["components"]}
    errors = jsonschema_rs.iter_errors(together, [example for _, example in examples], validate_formats=True)
    wrong = [(examples[error.instance_path[0]][0].get("title"), error.message) for error in errors]
    assert len(examples) > 50
    assert wrong == []


def test_everything_has_a_japanese_label(document):
    """Give a new field a title, or add its name to app/api/labels.py."""
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    labels = {operation["operationId"]: operation["summary"] for operation in operations}
    for operation in operations:
        for each in operation.get("parameters", ()):
            if "name" in each:
                labels[f"{operation['operationId']}.{each['name']}"] = each.get("description", "")
    for name, schema in document["components"]["schemas"].items():
        labels |= {f"{name}.{field}": each.get("title", "") for field, each in schema.get("properties", {}).items()}
    assert [name for name, label in labels.items() if not JAPANESE.search(label)] == []
    assert {tag for each in operations for tag in each["tags"]} == {tag["name"] for tag in document["tags"]}
