"""The error that users are meant to read."""


class SqlassayError(Exception):
    """The job cannot run. The message gives the place, the cause and what to do."""
