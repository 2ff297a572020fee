"""What each release offered and stored must keep working. docs/building.md says how to add a release."""
