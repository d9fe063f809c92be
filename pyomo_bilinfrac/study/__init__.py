"""Studying a model: sweeps, simulation and solver comparisons."""
