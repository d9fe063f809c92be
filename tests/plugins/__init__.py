"""Our transformation and solver plugin, and Pyomo's own transformations."""
