"""The matcher. A graph goes through read, pose, solvers and answer, in that order."""
