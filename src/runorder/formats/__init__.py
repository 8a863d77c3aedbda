"""File formats: JSON, the public benchmark sets and xlsx, and safe access to the disk."""
