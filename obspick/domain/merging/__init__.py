"""What several analysts' copies of a project disagree on, and who changed what."""
