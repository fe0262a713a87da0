"""Compilation, vector types and vector maths for the compiled kernels."""
