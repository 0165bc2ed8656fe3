"""From a log of recorded times to the distributions that the simulator samples."""
