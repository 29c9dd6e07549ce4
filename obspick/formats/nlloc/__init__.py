"""NonLinLoc's observations, results and control statements."""
