"""Numbers, dates and time zones as people write them. Nothing here knows of files or tables."""


class Unreadable(Exception):
    """Text that cannot be read. The message puts `cause` after it: "'abc' is not a number"."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        self.cause, self.remedy = cause, remedy
