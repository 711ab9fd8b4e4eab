"""From rows and columns to named points."""
