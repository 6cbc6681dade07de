"""Work on several runs."""
