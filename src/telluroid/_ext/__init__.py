"""The compiled loops, built from ext/."""
