"""Running a question from its tables to its saved answer. Private."""
