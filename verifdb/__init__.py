"""A forecast verification database."""
