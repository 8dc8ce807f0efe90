"""Models that users write: as one Python file, or as a `Model` in memory."""
