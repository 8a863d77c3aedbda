"""Methods that build a schedule from nothing: dispatching rules and beam searches."""
