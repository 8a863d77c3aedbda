"""Recognises a library that fails to load because Windows lacks the Visual C++ runtime."""

import sys

# In turn: Python's words for an extension module, those of ctypes (OR-Tools), and those of llvmlite.
_SIGNS = ("DLL load failed", "Could not find module", "Could not find/load shared object")


def runtime_advice(error: BaseException) -> str:
    """Return what to tell the user if this error is a DLL that Windows couldn't load, and "" if not."""
    if sys.platform == "win32" and isinstance(error, ImportError | OSError) and any(s in str(error) for s in _SIGNS):
        return (
            "Windows could not load a DLL. Numba and OR-Tools need the Visual C++ runtime: install the latest "
            '"Microsoft Visual C++ Redistributable" for x64 from Microsoft, and try again.'
        )
    return ""
