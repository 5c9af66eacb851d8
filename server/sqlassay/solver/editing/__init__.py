"""New datasets from a known one, by copying its rows with changes. No solver is needed."""
