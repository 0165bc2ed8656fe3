"""Simulated annealing over trains, locomotives and stops, compiled.

It judges a set of trains some hundreds of times faster than a linear program would, by moving whole parcels of
wagons along fixed corridors and charging for overloads. What it finds is only a proposal: the wagons of a plan are
always routed exactly afterwards.
"""
