"""Automatic picks for a project: its pickers, what they learn from reviewed events, and how they have done."""
