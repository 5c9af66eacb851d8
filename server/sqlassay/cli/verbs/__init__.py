"""One verb a module. `run(invocation)` returns whether it found something wrong."""
