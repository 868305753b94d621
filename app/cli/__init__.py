"""The `sokuho` command."""
