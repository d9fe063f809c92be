"""LP solvers, and the scaling and checks that stand between them and the mathematics."""
