"""From reduced observations to a complete grid: covariance, blunders, collocation, uncertainty."""
