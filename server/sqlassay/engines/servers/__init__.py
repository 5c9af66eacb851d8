"""Private server processes and their folders. Knows no SQL."""
