"""Proving a database sound, and keeping copies of it."""
