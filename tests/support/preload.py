"""What the process that forks the tests' commands imports once."""

from importlib import import_module

import runorder

for name in runorder.__all__:
    getattr(runorder, name)
for name in ("cli", "cli.progress", "report.terminal", "tables.assemble"):
    import_module(f"runorder.{name}")
