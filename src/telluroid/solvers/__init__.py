"""Solvers of Molodensky's problem, behind one protocol."""
