"""SQLModel tables. They skip validation, so input has its own models and the database its own constraints."""
