"""The cycle, the fleets and the yearly cost of one type of unit train between a mine and a port."""
