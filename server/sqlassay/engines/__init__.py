"""Real databases behind one Protocol. The only importers of drivers."""
