"""Stored runs: folders, manifests, Parquet tables and `Results`."""
