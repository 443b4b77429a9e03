"""Bilevel programs: a follower's optimality conditions, and proven bounds for them."""
