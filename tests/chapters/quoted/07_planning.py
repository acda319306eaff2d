# after: def price(
assert np.isclose(cost(ones, morning), 18) and np.isclose(price(ones, hill, morning), -10)
assert np.allclose([price(ones, move, morning) for move in (green, hill + green)], [-8, -10])

# after: def first_altered(
assert altered["time"].item() == 120
assert first_altered(recorded, "School", +1).empty and price(ones, school, morning) == 0

# after: rates = bsslib.Demand.from_days(
assert (prices < 0).sum().sum() == 3
promised, delivered = prices.clip(upper=0).sum().sum(), price(ones, hill + green + school, days)
assert (round(promised, 1), round(delivered, 1)) == (-7.3, -0.9)

# after: show_levels(found)
descended, stuck, exhaustive, library = found.values()
assert list(descended) == list(exhaustive) == list(library) == [1, 3, 1, 1]
assert (round(cost(ones, days), 1), round(cost(descended, days), 1)) == (19.4, 13.5)
assert list(stuck) == [2, 2, 1, 1] and np.isclose(cost(stuck, days), 14.85)

# after: def door_to_door(
walks = minutes.loc["Riders roam", "walking"]
assert walks.is_monotonic_decreasing and (round(walks[9]), round(walks[144], 1)) == (10, 2.5)
whole_trip = minutes.sum(axis=1)["Riders do not roam"]
assert round(whole_trip[144] - whole_trip.min()) == 1
for each in [minutes, door_to_door(500), door_to_door(2000)]:
    assert set(each.sum(axis=1)["Riders do not roam"].nsmallest(2).index) == {36, 64}
    assert each.sum(axis=1)["Riders roam"].idxmin() == 144

dense, _ = district(12)
assert dense.network.walk_time[0, 1] * WALK == 200
for riders, willing in RIDERS.items():
    grid = dense.network.with_riders(willing=willing)
    better = bsslib.optimize(grid, dense, DOCKS // 2, days=100).levels
    day = bsslib.simulate(grid, dense.sample(100, stream="test"), better).per_day.sum()
    assert minutes.loc[(riders, 144), "excess"] - day["excess_time"] / day["rides"] / 60 < 0.2

# after: first_altered(recorded, "Mill", +1)
assert first_altered(recorded, "Mill", +1)["time"].item() == 9 * 60
assert np.isclose(price(ones, mill, morning), 8)

# after: of_four = [
freed, four, best_four = with_pairs.values()
assert list(freed) == [1, 3, 1, 1]
assert sum(four) == 4 and np.isclose(cost(four, days), cost(best_four, days))
