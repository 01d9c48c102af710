"""The nodes of the live link. docs/live-link.md describes them."""
