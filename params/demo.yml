# With no trips named, the instance is the generated demo city.
name: demo
title: Demo city
# The city is stressed on purpose. With 30% more demand on the same docks, 90% of its rides are
# ideal under R&K. That is the middle of the thesis's range, which is 85% to 95%.
demo_demand: 1.3
# Less work than usual, to keep the demo short.
optimize_days: 800
planning_days: 150
training_sets: 8
most_training_days: 500
folds: 2
