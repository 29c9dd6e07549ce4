"""The study of a large earthquake's source from distant stations."""
