"""Witnesses, the kill loop, findings and comparison. Plain data in and out."""
