# after: def rides_of(day)
assert (result["excess_time"], result["ideal_rides"], result["abandoned"]) == (600, 4, 1)

# after: def tiny_town(
assert set(ours) >= set(theirs) - {"rides", "dissatisfaction"}  # the loop checks every count

# after: def failures(changes, level, docks)
assert [failures(changes, b, 6) for b in (2, 4, 6)] == [[-1, -1, 1, 1], [1, 1], [1, 1, 1, 1]]

# after: broken = 0
assert broken == 0

# after: def expected_failures
assert curve.argmin() == 7 and (np.diff(curve, 2) > 0).all()

# after: ours, curves = raviv_kolka(
assert ours == [3, 0, 0, 0]

# after: expected_failures(3, [2], [0])
assert expected_failures(3, [2], [0]).round(3).tolist() == [2, 1.135, 0.541, 0.218]

# after: rentals[::-1]
assert lowest(expected_failures(10, rentals[::-1], returns[::-1])) == 1

# after: class NeverRoams
assert min(cost, key=cost.get) == (3, 0, 1, 1)
