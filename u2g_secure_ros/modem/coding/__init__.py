"""Everything that works on bits: the wiretap hash and the error-correcting codes."""
