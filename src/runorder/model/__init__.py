"""Problems and plans: immutable, and validated when built."""
