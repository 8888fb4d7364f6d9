"""What a run computes with: values, memory and inputs."""
