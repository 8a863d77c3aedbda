"""The referee: it times a sequence, computes its metrics and checks the rules, in exact plain Python."""
