"""The tiers above the consolidation terminals: airports, hubs and breakbulks.

Here are the stand-ins for their cost (`traffic`, `air`, `ground`), the choice of their sites, and
each terminal's link to them. `search` drives the rest. The consolidation terminals themselves are
sited in the folder above.
"""
