"""Models whose answers are known by hand, by enumeration or from a publication."""
