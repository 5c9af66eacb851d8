"""A statement and a Catalog to a small typed relational plan."""
