"""Check a call's arguments, run its method, and check the result before it leaves."""
