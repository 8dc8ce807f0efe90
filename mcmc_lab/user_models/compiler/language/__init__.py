"""Python itself: statements, expressions and calls, on symbolic values."""
