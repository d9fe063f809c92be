"""The transformation and the solver that Pyomo's factories hand out."""
