"""Dominance as a formula. It shares no code with the other formulations, and so can expose their faults."""
