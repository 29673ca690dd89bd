"""From a file to a table: guessing encodings, separators, headings and dates."""
