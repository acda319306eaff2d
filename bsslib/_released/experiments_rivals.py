"""Old names of `bsslib.experiments.rivals`."""

__all__ = ["LONG_ITERATIONS"]

LONG_ITERATIONS = 30  # on thousands of days an iteration is slow, and more of them add little
