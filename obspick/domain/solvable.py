"""What a calibration can be asked to solve for. The command line lists these without importing the solvers."""

JOINT = ("delays", "drift", "vpvs", "sediments", "model", "structure")
"""Those that `all` stands for."""
CHOICES = ("all", *JOINT, "positions", "orientation", "magnitudes")
