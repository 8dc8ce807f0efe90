"""Data for the targets: the catalogue of known sets, and the reader of users' files."""
