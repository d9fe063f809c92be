"""A model as frozen arrays, in NumPy and SciPy only.

Notation throughout: x̂ = (1, x), ŷ = (1, y), Num = x̂ᵀPŷ and Den = x̂ᵀQŷ.
"""
