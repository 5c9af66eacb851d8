"""A private MariaDB or MySQL server, and its stand-in."""
