"""The compiled core of the search. It knows events, arcs and holds, and nothing of railways."""
