"""What one request, and all of them together, may take. docs/serve.md states these."""

# Of any one result, also on the way to an answer.
MOST_ROWS = 100_000
MOST_RESAMPLES = 5_000
# From a request's arrival, so its wait counts too.
MOST_SECONDS = 60.0
MOST_AT_ONCE = 4
MOST_WAITING = 32
# How long a request waits for a writer before it answers "busy".
PATIENCE_SECONDS = 2.0
