"""What the errors of the Earth model add to those of the picks."""
