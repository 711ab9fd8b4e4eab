"""The validation, and what it is held against: bounds on the errors, and the times of an earlier run."""
