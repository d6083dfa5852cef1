"""From a listed network to a better one: what stays, closes and opens, and what that is worth."""
