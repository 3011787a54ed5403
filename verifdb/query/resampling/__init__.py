"""The block bootstrap behind intervals and comparisons. It needs NumPy, so import it late."""
