"""Spreadsheets in and out: `reader.read_sheets` for imports, `listing` and its writers for exports."""
