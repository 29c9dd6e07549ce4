"""Drawing seismograms quickly, and picking on them."""
