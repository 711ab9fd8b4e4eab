"""Marych's series, and the classical forms of its first terms."""
