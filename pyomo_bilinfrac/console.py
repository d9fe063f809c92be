"""The console, which all threads share."""

import threading

CONSOLE = threading.RLock()
"""Held while a Pyomo solver runs, and while we print, log or warn.

A run replaces `sys.stdout`, `sys.stderr` and the warning filters for the whole process, and closes
its own streams when it ends. What another thread wrote meanwhile would be lost, or would raise.
"""
