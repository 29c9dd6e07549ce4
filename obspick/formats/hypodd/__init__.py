"""hypoDD's input files."""
