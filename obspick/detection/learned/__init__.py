"""Learned pickers, which SeisBench runs in a process of its own."""
