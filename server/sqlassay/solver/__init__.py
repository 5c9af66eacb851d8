"""Plans to Z3: bounded search for datasets, and proofs. The only user of Z3."""
