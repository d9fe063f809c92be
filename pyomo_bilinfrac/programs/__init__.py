"""The programs of the method, each derived once, as arrays."""
