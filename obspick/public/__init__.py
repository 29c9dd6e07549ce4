"""What scripts and plug-ins see of obspick, and the conversions to and from its own values."""
