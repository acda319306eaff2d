# after: truth = minutes.mean(axis=0)
assert (alone["Corner"], truth.argmin(), truth[5].round(), truth[11].round()) == (5, 11, 29, 16)

# after: def accepts(c, y, x)
assert theirs["low"] < 1 - truth[11] / truth[5] < theirs["high"]
assert round(1 - truth[11] / truth[5], 2) == 0.44

# after: def simple_contains
simple, fieller = coverage["Simple interval"], coverage["Fieller's interval"]
assert (fieller > simple).all() and (abs(coverage.loc[100] - 0.95) < 0.02).all()
assert (simple[[5, 10, 20]] < 0.935).all() and (fieller[[5, 10]] < 0.94).all()

# after: "mean training cost of the picks"
assert [round(each, 1) for each in means.values()] == [15.5, 16.2, 17.4]

# after: both = gain_over_sets
assert np.allclose(by_hand, both[by_hand.index], atol=0.002)
assert by_hand["gain"] < theirs["gain"] and (picks[:20] != truth.argmin()).any()

# after: apart = np.sqrt
assert round(apart / paired) == 8

# after: costs = pd.Series
assert costs.is_monotonic_decreasing and costs.iloc[1] < costs.iloc[[0, 2]].mean()

# after: endless = {}
assert round(endless[5], 1) == 0.7 and endless[20] < 0.005
