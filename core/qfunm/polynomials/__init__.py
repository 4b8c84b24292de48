"""Polynomials in the Chebyshev basis: measuring them, and their QSVT phases."""
