"""The site from above, as the pictures of plans and flights draw it."""
