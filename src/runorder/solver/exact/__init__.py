"""The methods that prove lower bounds and optimality."""
