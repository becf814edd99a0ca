"""Which columns of a table hold its times, and the times that they hold."""
