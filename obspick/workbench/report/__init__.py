"""What a report of a project says, apart from its figures."""
