"""The HTTP application: the routers put together, with what wraps them all."""
