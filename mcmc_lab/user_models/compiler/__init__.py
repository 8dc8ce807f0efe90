"""Compiles a user's function of one array to machine code, as it is written.

The method is partial evaluation. The function is run once on a symbolic x. Whatever does not depend
on x is worked out there and then, by Python itself: data, dicts, pandas, `c**3`, `gammaln(y + 1)`.
Whatever does is written down as LLVM instructions, on arrays whose shapes are known by then.

Three things keep the values Python's. Types follow NumPy's own resolution. Special functions are
NumPy's and SciPy's own inner loops, and distributions are read from SciPy's own formulae. And where
Python would raise, or leave 64-bit integers, the code *defers*: Python evaluates that one point.

| module | holds |
| --- | --- |
| `program`, `machine` | the instructions being written, and their translation by LLVM |
| `symbolic`, `arrays`, `wrappers` | the values that depend on x |
| `elementwise`, `indexing`, `reductions`, `lapack` | what can be done with them |
| `language` | Python's statements, expressions and calls |
| `rules` | functions of Python, NumPy and SciPy, written in terms of the above |
| `translation` | the entry point |
"""
