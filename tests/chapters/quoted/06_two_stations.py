"""The numbers that chapter 6 quotes in its prose."""

# after: choices = {"R&K"
assert F.min() == F[3, 2] and F[3, [0, 2]].round(1).tolist() == [18.6, 10.1]
assert choices["R&K"] == [3, 0]
assert (F[2] - F[3])[[0, 3]].round().tolist() == [10, 2]  # what the third bike at Hill saves

# after: in_pairs = bsslib.paired_stations(
assert np.allclose(60 * F, in_pairs.dissatisfaction["Hill", "Green"])  # the library's is in seconds
assert minutes.round().tolist() == [21, 13]

# after: def free_walk(
assert np.allclose(free.ravel(), [one[i + j] for i, j in grid])

# after: def some_walk(
assert (best["0%"], best["100%"]) == ((3, 0), (3, 2)) and best["25%"][1] > 0
