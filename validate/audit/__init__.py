"""Named checks that test a plan's tables, and its routes, by arithmetic of their own."""
