"""How far a source may be from the truth, from inverting it again in other plausible Earths."""
