"""The release, in a module that imports nothing, so that any package may ask for it."""

VERSION = "0.3.0"
