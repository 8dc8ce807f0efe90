"""Runs replicates: on threads, in worker processes, or on a cluster."""
