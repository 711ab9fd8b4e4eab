"""The page that goes with a check or a result."""
