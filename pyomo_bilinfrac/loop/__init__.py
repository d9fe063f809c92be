"""The loop of LPs that closes two bounds on the deterministic equivalent."""
