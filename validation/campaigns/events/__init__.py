"""Reading a campaign's events from users' files."""
