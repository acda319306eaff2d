# after: raw = example.demand
assert raw.rate.tolist() == [8, 9]

# after: inflated = read_example
assert np.allclose(inflated.rate, [8 / stocked, 9])
assert np.isclose(inflated.total, 21)

# after: def undo(
assert np.allclose(steps[200], [12, 6, 0.75])

# after: found = read_example
assert np.allclose([*found.corrected.rate, found.willing(120)], steps[200], rtol=0.01)

# after: commuters = path_of
assert (commuters[-1], np.ptp(commuters)) == (-1, 15)

# after: by_q =
assert all(np.allclose(estimate, [12, 6, q], atol=0.01) for q, estimate in by_q.items())

# after: (9 - 5) / (1 - empty)
assert np.allclose([8 / (1 - empty), (9 - 5) / (1 - empty)], steps[200][:2])

# after: diverted = 6
assert np.allclose([rail, annex, 8 / stocked + 10], [12, 6, 22])

# after: undo(8, 8, 4, empty)
assert np.allclose(undo(8, 8, 4, empty), [12, 6, 0.5])
