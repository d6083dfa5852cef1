"""Tables out of users' files: formats, text, headers and numerals. Nothing here knows a zone."""
