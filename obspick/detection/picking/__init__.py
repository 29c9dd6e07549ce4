"""Pickers behind one interface, and the one suggestion that is made of their candidates."""
