"""Travel times and rays. Other packages ask `earth.trace` for exact ones, and `lookup.lookup_for` for quick ones."""
