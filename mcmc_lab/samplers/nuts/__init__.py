"""The No-U-Turn sampler: its chains, their adaptation, and their diagnostics."""
