"""The planning board: an HTTP API, and a page that only shows what the API says."""
