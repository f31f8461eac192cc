"""What each release made, and must go on working. docs/development.md says how to add a release."""
