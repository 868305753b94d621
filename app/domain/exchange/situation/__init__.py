"""The situation at a glance: the map, the briefing, and what other systems are handed."""
