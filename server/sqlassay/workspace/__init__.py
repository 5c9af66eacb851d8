"""Settings, schema discovery, caches, worker processes and saved datasets."""
