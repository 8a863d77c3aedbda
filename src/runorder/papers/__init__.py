"""The five papers' methods as published. None of them calls runorder's own solver."""
