"""Sites, territories, lanes and their planned cost."""
