# after: def excess(levels):
assert round(excess((0, 0, 3, 3))) == 36

# after: def finish(route, capacity=3):
assert finish([("Mill", -3), ("Hill", 3)]) == ((3, 0, 0, 3), 24)

# after: def every_route(shift, route=()):
assert len(list(every_route(25))) == 204
assert (finish(by_rk), finish(best)) == (((3, 0, 0, 3), 24), ((0, 3, 0, 2), 25))
assert (round(excess((3, 0, 0, 3))), round(excess((0, 3, 0, 2)))) == (18, 13)

# after: def curves_around(levels):
rk_saves, saves = alone[0] - alone[3], -curves[3]
assert 1.7 < rk_saves["Hill"] / rk_saves["Green"] < 2
assert saves[["Hill", "Green"]].between(22.3, 22.7).all()
assert round(excess((0, 0, 0, 0))) == 32
assert round(curves_around((0, 0, 3, 3)).loc["Hill", 1]) == 13

# after: def anneal(cost
assert finish(anneal(on_curves(alone), hot=0.5, cold=0.005)) == finish(by_rk)
assert finish(annealed) == finish(best)

# after: def best_at_price(price):
worked, lost = at_price.to_numpy().T
assert worked.tolist() == [25, 4, 0]
assert lost[1] == excess((0, 0, 3, 1))
assert round(lost[2] - lost[1]) == 7
assert 16.5 < lost[1] - lost[0] < 17

# after: usual = TruckSettings()
assert bsslib.planning.settings.TruckSettings().prices()[:2] == (600, 10)

# after: short = best_route(excess, shift=15)
assert finish(short)[0] == (0, 0, 3, 0)
assert round(excess((0, 0, 3, 0))) == 28

# after: def greedy(shift=25
assert greedy() == (("School", -2), ("Green", 2), ("Mill", -2))
assert round(excess(finish(greedy())[0])) == 15

# after: again = curves_around
assert again.loc["Green"].min() == 0
assert round(again.loc["Green", 3]) == 2
assert round(again.loc["Hill", 0]) == 15
assert finish(best_route(on_curves(again))) == finish(by_rk)
