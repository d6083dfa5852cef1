"""Independent problems solved on this machine's cores or on a cluster, and resumed."""
