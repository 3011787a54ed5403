"""Why cases are lost. These read the values, so they are imported only when some are."""
