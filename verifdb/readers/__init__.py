"""Readers turn a file or a data frame into staged rows. They know nothing of the database."""
