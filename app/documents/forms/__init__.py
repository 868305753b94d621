"""The official forms, each declared once. A module here that has `FORMS` is found by `registry`."""
