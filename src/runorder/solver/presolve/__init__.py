"""Presolve: encodes a problem as the integer arrays that the methods take, reduces it, and analyses its structure."""
