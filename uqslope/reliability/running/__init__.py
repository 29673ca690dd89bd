"""Where samples are solved, and what makes a run the same run."""
