"""Two planets. The answers are from importance sampling around the main peak, in both labellings.

That leaves out the minor peaks, so log Z is a lower bound.
"""

from planets import log_likelihood, prior_for  # noqa: F401

prior = prior_for(planets=2)
quantities = {"first_is_longer": lambda x: x[2] > x[7]}
answers = {
    "log_z": (-398.7920, 0.0024),
    "mean[jitter]": (0.66740, 0.00034),
    "mean[first_is_longer]": (0.5, 0.0),
}
