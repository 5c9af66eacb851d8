"""A token-level reader of DDL: each statement changes a State, which becomes a Catalog."""
