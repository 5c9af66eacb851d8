"""Plausible mistakes, as edits of the user's text."""
