"""The data that the layers hand to each other. NumPy and SciPy only.

Notation throughout: x̂ = (1, x), ŷ = (1, y), Num = x̂ᵀPŷ and Den = x̂ᵀQŷ.
"""
