"""A project's report: its text and figures, as HTML or PDF."""
