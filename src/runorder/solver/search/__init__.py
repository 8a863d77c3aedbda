"""Methods that improve a schedule."""
