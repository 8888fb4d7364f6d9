"""The searches for costly inputs."""
