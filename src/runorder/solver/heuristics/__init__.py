"""The methods that find plans but prove nothing."""
