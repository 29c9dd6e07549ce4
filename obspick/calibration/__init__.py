"""What a whole catalog says about the network and the velocity model."""
