"""The command line: its options, what each command does, and what it prints."""
