"""A stand-in with the little of SeisBench that obspick calls. It is no network: it marks where samples jump."""
