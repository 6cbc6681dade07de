"""From a cvxpy problem and a sample's data to an optimum."""
