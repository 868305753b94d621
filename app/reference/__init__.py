"""Tables that ship with the hub."""
