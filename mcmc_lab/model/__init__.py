"""What a sampler sees of a target: densities, paths and references, but no truths."""
