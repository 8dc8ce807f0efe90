"""The use cases: run, resume, check and launch."""
