"""The plan folder on disk: its formats, and writing that never leaves half a plan."""
