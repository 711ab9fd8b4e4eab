"""What is made of a solution: the geoid, comparisons, maps and summaries."""
