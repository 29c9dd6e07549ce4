"""Threshold triggers on the hydrophones, in seconds after 06:10. They are no analyst's picks."""

MAYOTTE_ONSETS_S = {"IF5B": 14.38, "IF1B": 14.49, "IF6B": 14.65, "MOFA": 15.05, "IF2B": 15.16, "MOSA": 15.30}
MAYOTTE_ONSETS_S |= {"IF4B": 15.48, "MONA": 16.36, "IF7B": 16.55, "IF8B": 17.05}
