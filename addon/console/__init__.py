"""What all commands share: flags made from settings, and progress on standard error."""
