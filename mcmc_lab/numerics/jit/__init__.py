"""Compiles kernels in two stages: each to LLVM code once, and to machine code only where entered.

Left to itself, numba optimises every function together with all its callees, wraps it for Python
and makes machine code of it, even if only other kernels call it. It also lets the copies of a
callee stand in for each other, although each was optimised anew and so may round differently.
"""
