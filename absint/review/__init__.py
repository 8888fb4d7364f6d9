"""Which alarms someone has dealt with: those of a baseline, and those that a comment accepts."""
