"""Files in and out. What a file holds is recognised by its content."""
