"""The search for the makespan of plain shops, whose routes are chains and whose machines have no rules of their own."""
