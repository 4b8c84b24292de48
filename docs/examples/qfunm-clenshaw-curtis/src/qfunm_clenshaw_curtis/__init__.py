"""The Clenshaw–Curtis rule and the hyperbolic tangent, as plugins for qfunm."""
