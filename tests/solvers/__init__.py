"""Driving the solvers: failures, limits and interrupts."""
