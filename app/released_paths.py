"""Module paths of earlier releases go on importing. Nothing in this project uses them."""

import importlib.util
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "domain.agencies": "domain.common.agencies",
    "domain.area_totals": "domain.counting.area_totals",
    "domain.areas": "domain.common.areas",
    "domain.attachments": "domain.reporting.attachments",
    "domain.bulletin_text": "domain.fdma.bulletin_text",
    "domain.bulletins": "domain.fdma.bulletins",
    "domain.casualties": "domain.register.casualties",
    "domain.chronology": "domain.operations.chronology",
    "domain.contacts": "domain.access.contacts",
    "domain.criteria": "domain.reporting.criteria",
    "domain.criteria.situations": "domain.reporting.criteria.situations domain.duties.totals_evidence",
    "domain.deadlines": "domain.duties.deadlines",
    "domain.deliveries": "domain.fdma.deliveries",
    "domain.direct_reports": "domain.duties.direct_reports",
    "domain.events": "domain.activity.events",
    "domain.fallback": "domain.fdma.fallback",
    "domain.figures": "domain.reporting.figures",
    "domain.filing": "domain.reporting.placement",
    "domain.form_data": "domain.fdma.form_data",
    "domain.grading": "domain.reporting.grading",
    "domain.help_requests": "domain.duties.help_requests",
    "domain.imports": "domain.exchange.imports",
    "domain.incidents": "domain.reporting.incidents",
    "domain.involvement": "domain.duties.obliged_agencies",
    "domain.jma": "domain.exchange.jma domain.reporting.intensity",
    "domain.journal": "domain.activity.journal",
    "domain.ledger": "domain.duties.obligation_table",
    "domain.lifecycle": "domain.duties.lifecycle",
    "domain.mail": "domain.common.mail",
    "domain.models": "domain.common.models",
    "domain.obligations": "domain.duties.obligations",
    "domain.opening": "domain.reporting.new_incidents",
    "domain.overview": "domain.counting.overview",
    "domain.paging": "domain.common.paging",
    "domain.people": "domain.common.casualty_words",
    "domain.places": "domain.common.places",
    "domain.problems": "domain.common.problems",
    "domain.readings": "domain.reporting.readings",
    "domain.receipts": "domain.reporting.receipts",
    "domain.reconciliation": "domain.counting.reconciliation",
    "domain.regions": "domain.counting.regions",
    "domain.relay": "domain.fdma.relay",
    "domain.releases": "domain.exchange.releases",
    "domain.relief_act": "domain.reporting.relief_act domain.duties.relief_act_records",
    "domain.relief_act_records": "domain.duties.relief_act_records",
    "domain.report_notices": "domain.reporting.report_notices",
    "domain.reports": "domain.reporting.reports",
    "domain.rounds": "domain.duties.rounds",
    "domain.route_checks": "domain.fdma.line_checks",
    "domain.routed_reports": "domain.duties.routed_reports",
    "domain.routing": "domain.duties.routing_table",
    "domain.rulings": "domain.counting.rulings",
    "domain.school_reports": "domain.duties.school_reports",
    "domain.sections": "domain.reporting.sections",
    "domain.sectors": "domain.duties.sectors",
    "domain.series": "domain.reporting.series",
    "domain.site_records": "domain.counting.site_records",
    "domain.tasks": "domain.activity.tasks",
    "domain.telegrams": "domain.exchange.telegrams",
    "domain.text": "domain.common.text",
    "domain.times": "domain.common.times",
    "domain.totals": "domain.counting.totals",
    "domain.town_halls": "domain.duties.town_halls",
    "domain.trends": "domain.counting.trends",
    "domain.webhooks": "domain.exchange.webhooks",
    "routers.agencies": "routers.access.agencies",
    "routers.attachments": "routers.reporting.attachments",
    "routers.base": "routers.common",
    "routers.bulletins": "routers.fdma.bulletins",
    "routers.casualties": "routers.register.casualties",
    "routers.catalogue": "routers.reporting.catalogue",
    "routers.chronology": "routers.operations.chronology",
    "routers.console": "routers.operations.console",
    "routers.contacts": "routers.fdma.contacts",
    "routers.criteria": "routers.duties.criteria",
    "routers.direct_reports": "routers.duties.direct_reports",
    "routers.events": "routers.activity.events",
    "routers.exports": "routers.exchange.exports",
    "routers.forms": "routers.exchange.forms routers.common.printing",
    "routers.grading": "routers.reporting.grading",
    "routers.health": "routers.operations.health",
    "routers.help_requests": "routers.duties.help_requests",
    "routers.imports": "routers.exchange.imports",
    "routers.incidents": "routers.reporting.incidents routers.exchange.joins",
    "routers.jma": "routers.exchange.jma",
    "routers.journal": "routers.activity.journal",
    "routers.lifecycle": "routers.duties.lifecycle",
    "routers.obligations": "routers.duties.obligations",
    "routers.overview": "routers.counting.overview",
    "routers.people": "routers.register.people",
    "routers.reconciliation": "routers.register.reconciliation",
    "routers.regions": "routers.counting.regions",
    "routers.releases": "routers.exchange.releases",
    "routers.relief_act": "routers.duties.relief_act",
    "routers.reports": "routers.reporting.reports",
    "routers.routed_reports": "routers.duties.routed_reports",
    "routers.rulings": "routers.counting.rulings",
    "routers.school_reports": "routers.duties.school_reports",
    "routers.site_records": "routers.register.site_records",
    "routers.tasks": "routers.activity.tasks",
    "routers.totals": "routers.counting.totals",
    "routers.trends": "routers.counting.trends",
    "routers.webhooks": "routers.exchange.webhooks",
    "services.agencies": "services.access.agencies",
    "services.agency_imports": "services.exchange.agency_imports",
    "services.attachments": "services.reporting.attachments",
    "services.bulletin_mail": "services.fdma.bulletin_mail",
    "services.bulletins": "services.fdma.bulletins services.duties.obligations",
    "services.casualties": "services.register.casualties",
    "services.chronology": "services.operations.chronology",
    "services.contacts": "services.access.contacts",
    "services.criteria": "services.reporting.criteria services.duties.assessments",
    "services.deliveries": "services.fdma.deliveries",
    "services.direct_reports": "services.duties.direct_reports",
    "services.drafting": "services.reporting.report_outcome",
    "services.erasure": "services.register.erasure",
    "services.events": "services.activity.events",
    "services.exports": "services.exchange.exports",
    "services.fallback": "services.fdma.fallback",
    "services.filing": "services.reporting.placement",
    "services.forms": "services.exchange.forms",
    "services.freezing": "services.fdma.bulletin_content",
    "services.grading": "services.reporting.grading",
    "services.health": "services.operations.health",
    "services.help_requests": "services.duties.help_requests services.exchange.request_forms",
    "services.hooks": "services.common.hooks services.wiring services.extensions",
    "services.hub": "services.common.hub services.wiring",
    "services.idempotency": "services.common.idempotency",
    "services.imports": "services.exchange.imports",
    "services.incidents": "services.reporting.incidents",
    "services.intake": "services.reporting.intake",
    "services.integrity": "services.operations.integrity",
    "services.jma": "services.exchange.jma",
    "services.jma_feeds": "services.exchange.jma_feeds",
    "services.joins": "services.reporting.joins",
    "services.journal": "services.activity.journal",
    "services.lifecycle": "services.duties.lifecycle",
    "services.masking": "services.register.masking",
    "services.matching": "services.register.matching",
    "services.obligations": "services.duties.obligations",
    "services.offload": "services.common.offload",
    "services.opening": "services.reporting.new_incidents",
    "services.outbound": "services.fdma.outbound",
    "services.overview": "services.counting.overview",
    "services.people": "services.register.people",
    "services.reconciliation": "services.register.reconciliation",
    "services.regions": "services.counting.regions",
    "services.relay": "services.fdma.relay",
    "services.releases": "services.exchange.releases",
    "services.relief_act": "services.duties.relief_act",
    "services.reports": "services.reporting.reports",
    "services.reviews": "services.counting.reviews",
    "services.rounds": "services.duties.rounds",
    "services.route_checks": "services.fdma.line_checks",
    "services.routed_reports": "services.duties.routed_reports",
    "services.rulings": "services.counting.rulings",
    "services.school_reports": "services.duties.school_reports",
    "services.sending": "services.common.leases",
    "services.site_records": "services.register.site_records",
    "services.streams": "services.activity.streams",
    "services.tasks": "services.activity.tasks",
    "services.tokens": "services.access.tokens services.activity.streams",
    "services.totals": "services.counting.totals",
    "services.town_halls": "services.duties.town_halls",
    "services.trends": "services.counting.trends",
    "services.webhooks": "services.exchange.webhooks",
}
"""Below `app`: a released path, and where it is now. A package takes its modules along; a module that was split names each part."""


def _homes(name: str) -> list[str]:
    root, _, path = name.partition(".")
    if root != __package__:
        return []
    if path in MOVED:
        return [f"{root}.{each}" for each in MOVED[path].split()]
    package, _, module = path.rpartition(".")
    return [f"{root}.{MOVED[package]}.{module}"] if package in MOVED else []


class _Parts(ModuleType):
    """A module as it was before it was split. Each name is read from the part that has it now."""

    def __init__(self, name: str, parts: Sequence[ModuleType]) -> None:
        super().__init__(name, parts[0].__doc__)
        self._parts = parts
        self.__all__ = sorted({name for part in parts for name in vars(part) if not name.startswith("_")})

    def __getattr__(self, name: str) -> Any:
        for part in self._parts:
            if name in vars(part) and f"{self.__name__}.{name}".partition(".")[2] not in MOVED:
                return vars(part)[name]
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class ReleasedPaths(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        homes = _homes(fullname)
        return ModuleSpec(fullname, self) if homes and all(map(importlib.util.find_spec, homes)) else None

    def exec_module(self, module: ModuleType) -> None:
        """The import gives whatever this leaves in `sys.modules`: the very module, so no class exists twice."""
        parts = [importlib.import_module(each) for each in _homes(module.__name__)]
        is_package = hasattr(parts[0], "__path__")
        if len(parts) == 1 and not is_package:
            sys.modules[module.__name__] = parts[0]
            return
        sys.modules[module.__name__] = stand_in = _Parts(module.__name__, parts)
        stand_in.__spec__ = module.__spec__
        if is_package:  # its modules come from this table too, and must not replace those of the real package
            stand_in.__path__ = []
