"""Intervals and tests for any family of scores. docs/comparing.md explains the method.

series.py       lays out a ranking's sums by day, and scores any totals with the family's SQL
variants.py     makes other totals: with a block of days left out, or with cases drawn anew
replicates.py   scores those variants for each model of each group
uncertainty.py  turns their spread and its persistence into the distribution of a score's error
inference.py    gives intervals, tests, the models that may be best, and discoveries
"""
