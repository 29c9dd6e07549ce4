"""The record of every change, from which copies of a project are merged.

Each edit adds a change that names the earlier changes that it supersedes. An item is a function of its set of changes,
and a merge is the union of two sets. So neither the order of merges nor anybody's clock can matter.
"""
