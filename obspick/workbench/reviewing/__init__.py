"""Putting the analyst where it matters: the queue, accepting in bulk, and how the pickers have done."""
