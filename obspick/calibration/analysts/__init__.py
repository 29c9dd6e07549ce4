"""What two analysts' picks of the same arrivals say of their habits and errors."""
