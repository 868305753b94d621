"""Keeping the hub running."""
