"""Tests SQL against tiny databases that a solver finds and a real engine confirms."""

__version__ = "0.1.0"
