"""The changes that an analyst makes to picks, events and stations."""
