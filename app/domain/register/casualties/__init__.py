"""The casualty register: agencies' records, the matches between them, and the people they stand for."""
