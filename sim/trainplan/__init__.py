"""The general-carload train plan of Duarte (2021): which trains run, and which wagons ride them."""
