# after: def solve(
assert solve(model) == round(60 * plan.excess_hours, 6) == 2
assert plan.levels.tolist()[:2] == [round(b[i].value()) for i in ("Hill", "Green")] == [3, 3]
assert len(diverted) == 2 and diverted.index[1] == (5, 5)
assert plan.non_reasonable_rides > 0

# after: def real_minutes(
assert real_minutes(plan.levels) == min(real.values()) == 3

# after: relaxed = bsslib.central_planner(
assert round(60 * relaxed.excess_hours, 6) == 2

# after: table_a_2, table_a_3 = planner_tables(
from bsslib.experiments.published import TABLE_4_2, TABLE_A_1, TABLE_A_2

non_ideal = TABLE_A_1["Rides"] - TABLE_A_2["R&K ideal rides"]
assert (60 * TABLE_A_2["R&K hours"] / non_ideal).round().tolist()[:2] == [4, 22]
assert round(TABLE_A_2["R&K hours"]["Capital"], 1) == 13.8
assert set(TABLE_4_2.filter(like="Capital").loc["Excess time (h/day)", "R&K"].round(-1)) == {50}

# after: by_routes = {
assert list(by_routes.values()) == [6, 2, 2]

# after: model += pulp.lpSum(b.values()) <= 5
assert planned == 3
assert five == (2, 3, 0, 0)
assert real[five] == min(cost for levels, cost in real.items() if sum(levels) <= 5) == 4
