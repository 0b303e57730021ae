"""Monte Carlo estimates, and their comparison with the exact values."""
