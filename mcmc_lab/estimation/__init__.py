"""From draws to estimates, their errors, diagnostics and warnings."""
