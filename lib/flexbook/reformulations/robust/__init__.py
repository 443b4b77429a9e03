"""Two-stage robust optimisation over budget sets."""
