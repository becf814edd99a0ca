"""What the two command lines share: messages, exit statuses and options."""
