# after: truth = minutes.mean(axis=0)
assert (alone["Corner"], truth.argmin(), truth[5].round(), truth[11].round()) == (5, 11, 29, 16)

# after: margin = stats.t.ppf
assert g - margin < 1 - truth[11] / truth[5] < g + margin
assert round(1 - truth[11] / truth[5], 2) == 0.44

# after: "mean training cost of the picks"
assert [round(each, 1) for each in means.values()] == [15.5, 16.2, 17.4]

# after: both = gain_over_sets
assert 1.96 < (both["high"] - g) / error < 2.1  # Student's factor
assert g < library["gain"].item() and (picks[:20] != truth.argmin()).any()

# after: apart = np.sqrt
assert round(apart / paired) == 8

# after: costs = pd.Series
assert costs.is_monotonic_decreasing and costs.iloc[1] < costs.iloc[[0, 2]].mean()
