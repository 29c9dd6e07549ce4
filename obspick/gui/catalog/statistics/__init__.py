"""The Catalog workspace's pages of statistics."""
