"""Incidents as they come out of hand-written statements."""

from functools import lru_cache

from app.domain.reporting.incidents import Incident


@lru_cache(maxsize=256)
def incident_from_json(row: str) -> Incident:
    """From `to_jsonb(incidents)::text`. The text holds the version, so the cache cannot be stale."""
    return Incident.model_validate_json(row)
