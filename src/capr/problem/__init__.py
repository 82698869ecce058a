"""Instances, matchings and results, and the plain code that judges them. No solver."""
