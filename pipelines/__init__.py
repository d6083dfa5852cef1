"""The steps joined up: command line, plan folder, exports and report."""
