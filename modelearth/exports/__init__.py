"""A model Earth as files, for any program to solve, and the way back from those files to the Earth."""
