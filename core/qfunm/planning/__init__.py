"""From a matrix and a function to a plan: the terms, the polynomial and the error budget."""
