"""The reading options, from flags, profiles and settings sheets."""
