"""The search for where the mass lies: starts, modes, and the surrogates fitted there."""
