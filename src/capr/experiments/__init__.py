"""Comparisons of lotteries with optima, and sweeps that run them on any executor."""
