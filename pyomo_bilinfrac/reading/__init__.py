"""From Pyomo components to sparse arrays, without changing the model."""
