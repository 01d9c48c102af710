"""A scenario's site, made from a GeoJSON map."""
