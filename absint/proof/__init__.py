"""What has been established about a transition system, and the checks that establish it."""
