"""The README, the manual, the examples and the lesson."""
