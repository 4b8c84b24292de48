"""Descriptions of matrices, and of where in the complex plane they live."""
