"""Declaring components: data, assignments, bad input and Pyomo's habits."""
