"""Study objects and their results. They know no particular model."""
