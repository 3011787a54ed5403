"""Gridded forecasts and analyses, reduced to counts and to the sums behind FSS and RMSE.

Files are scanned into field headers, headers are paired into cases, and each case is summed by a
pure function. Nothing here knows of the database. `jobs` is the way in.
"""
