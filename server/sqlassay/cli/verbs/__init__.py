"""One verb a module. `run(session)` returns whether it found something wrong."""
