"""The theory, written in operators."""
