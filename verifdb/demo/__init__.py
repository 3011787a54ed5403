"""The demo: synthetic data, and the stories that they tell."""
