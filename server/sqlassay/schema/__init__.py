"""DDL, dumps, migrations and sample values to an immutable Catalog."""
