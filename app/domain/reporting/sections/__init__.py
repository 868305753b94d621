"""The boxes of the forms that are not figures, as typed sections of a report."""
