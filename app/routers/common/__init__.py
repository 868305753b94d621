"""What every route shares: who may call it, how its body is read, and how it fails."""

from app.routers.common.calls import AdminCall, AnyCall, Call, OpenCall, OperatorCall, ReporterCall
from app.routers.common.parameters import IncidentId, Paging
from app.routers.common.route import body_limit, new_router

__all__ = [
    "AdminCall",
    "AnyCall",
    "Call",
    "IncidentId",
    "OpenCall",
    "OperatorCall",
    "Paging",
    "ReporterCall",
    "body_limit",
    "new_router",
]
