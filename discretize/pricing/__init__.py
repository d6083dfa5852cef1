"""What a layout costs a day: its vans, its terminals, and each zone's share of the whole."""
