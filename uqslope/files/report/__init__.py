"""The report for a client, which knows every kind of result and of slope."""
