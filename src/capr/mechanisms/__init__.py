"""Policies and the sequential mechanisms. No solver."""
