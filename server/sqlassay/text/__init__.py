"""Bytes to statements, spans and placeholders. Knows no schema."""
