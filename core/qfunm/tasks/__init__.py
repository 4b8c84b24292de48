"""Answers from a block-encoding: the state f(A)v, the trace and the log-determinant."""
