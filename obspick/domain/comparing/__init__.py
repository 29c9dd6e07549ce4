"""Rules that compare two picks, events or versions: whether they are the same, and how they are joined."""
