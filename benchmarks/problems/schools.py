"""The coaching effects in eight schools (Rubin 1981), and posteriordb's model's exact answers."""

import numpy as np

EFFECTS = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
ERRORS = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
#: By quadrature over μ and τ.
TRUTHS = {
    "log_z": -31.3113474,
    "mean[mu]": 4.3968207,
    "mean[tau]": 3.5977056,
    "var[tau]": 10.368132,
    "mean[log_tau]": 0.8021396,
    "mean[tau_below_1]": 0.1999012,
    "mean[first_effect]": 6.2118842,
}
