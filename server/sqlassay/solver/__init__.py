"""Plans to Z3: bounded search for datasets, and proofs. The only importer of z3."""
