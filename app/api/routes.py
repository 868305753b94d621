"""Every route of the API."""

from functools import cache

from starlette.routing import BaseRoute

from app.discovery import modules_in

_BUSIEST = ("submit_report", "get_totals")


@cache
def all_routes() -> list[BaseRoute]:
    """Routes are tried one by one, so the busiest come first."""
    modules = sorted(modules_in("app.routers"), key=lambda module: module.__name__.rpartition(".")[2])
    routers = [module.router for module in modules if hasattr(module, "router")]
    return sorted((route for router in routers for route in router.routes), key=lambda r: r.name not in _BUSIEST)
