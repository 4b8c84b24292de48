"""Circuits for Σ w_k (y_k I + z_k A)⁻¹, from an oracle for A."""
