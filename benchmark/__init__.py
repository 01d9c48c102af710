"""Speed, memory and long statistical checks, which do not belong in the tests. ``make bench`` runs them."""
