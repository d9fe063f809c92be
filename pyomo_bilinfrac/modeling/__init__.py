"""The Pyomo components that users add to a model. They hold declarations and compute nothing."""
