"""GrowClust (Trugman and Shearer), which relocates by differential times."""
