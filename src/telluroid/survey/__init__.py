"""From observations to a product: terrain, gridding, remove-restore and control."""
