"""The archive of continuous records, and scanning it."""
