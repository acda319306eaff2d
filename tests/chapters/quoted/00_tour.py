# after: events = bsslib.trace(village, morning, levels=[1, 2, 0, 0])
assert (events.groupby("rider")["excess_time"].first() / 60).tolist() == [0, 2, 0, 8, 0, 0]

# after: searched = bsslib.guided_search(village
assert (alone["Green"], best[1]) == (0, 3) and tuple(searched) == best
assert abs(excess_minutes((3, 2, 0, 0), test) - excess_minutes(best, test)) < 0.3
assert 0.55 < found.iloc[1, -1] / found.iloc[0, -1] < 0.65

# after: table = bsslib.compare(
assert len(network) == 80
assert 0 < table.loc["Guided search", "gain"] < -table.loc["Half", "gain"] / 5

# after: events = bsslib.trace(village, morning, [2, 2, 1, 0])
assert (events.groupby("rider")["excess_time"].first() / 60).tolist() == [0, 0, 0, 8, 0, 0]

# after: def safe_levels
assert (safe_levels(4), safe_levels(5), safe_levels(6)) == ([], [3], [3, 4])

# after: by_trying = min(
assert by_trying == tuple(optimized) == (3, 1, 0, 0)

# after: for factor in (1, 2)
assert hours[2] > 4 * hours[1]
usual, doubled = (
    bsslib.simulate(network, city.scaled(factor).sample(20), levels).summary for factor in (1, 2)
)
assert doubled["ideal_ratio"] < usual["ideal_ratio"]
assert doubled["minutes_per_non_ideal"] > usual["minutes_per_non_ideal"]
