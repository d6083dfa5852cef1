"""From today's network to tomorrow's: given sets of open sites priced, searched and appraised."""
