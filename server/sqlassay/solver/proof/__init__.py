"""Proofs that hold for every legal database, of any size.

A row of a table is a symbolic id, and its columns are uninterpreted functions of that id. Every
fact given to Z3 is true of every database, so "unsatisfiable" is a proof. Which facts are given,
and for which rows, is a matter of heuristics and caps: those cost reach, never truth.
"""
