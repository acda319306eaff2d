"""The numbers that chapter 3 quotes in its prose."""

# after: facts = {
assert alone["Rail"] == 10 and alone["Corner"] == 5
assert facts["Expected rentals"][:2].tolist() == [16, 2]
assert road.walk_time[0, 1] == 180 and road.walk_time[1, 2] == 15 * 60

# after: def evidence(
assert len(lesson_days) == 50
assert M.loc["Corner"].tolist() == [4800, 0, 6840, 0]

# after: def search(
assert steps == library.history["perturbed"].idxmax() == 6
assert together["Corner"] == library.levels["Corner"] == 10
assert together["Rail"] == alone["Rail"]
for peak in (7, 10, 13):  # only a perturbation moves a level by more than one bike
    assert ours[peak - 1] < ours[peak] > ours[peak + 1]
    assert (tried[peak][0] - tried[peak - 1][0]).abs().max() > 1

# after: new_days = street.sample(
assert minutes["Whole street"].round().tolist() == [29, 17]

# after: roomy = road.with_capacity(
assert roomy_alone["Corner"] == roomy_search["Corner"] == 5
assert lost[0] < lost[1] < 2

# after: days_of = pd.DataFrame(
assert (round(each["Rail"]), round(each["Corner"])) == (2, 10)
assert days_of.M4["Rail"] == 2 and M.M4["Rail"] == 0
