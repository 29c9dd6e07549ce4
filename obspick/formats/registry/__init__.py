"""The formats that obspick reads: a row each, by topic. `order.py` tries them in turn."""
