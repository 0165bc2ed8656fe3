"""The capacity and transit time of a line, by queueing theory, by Colson and by simulation."""
