"""One planet. The answers are from importance sampling around the main peak."""

from planets import log_likelihood, prior_for  # noqa: F401

prior = prior_for(planets=1)
answers = {
    "log_z": (-445.9525, 0.0020),
    "mean[jitter]": (1.38795, 0.00029),
    "mean[P1]": (42.08223, 0.00031),
    "mean[K1]": (2.48725, 0.00079),
    "mean[e1]": (0.24237, 0.00030),
}
