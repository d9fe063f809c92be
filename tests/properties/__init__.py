"""Drawn problems, each judged by code that shares nothing with the package."""
