"""A plan as result tables of terms. Over constant rows, the terms fold and it is an interpreter."""
