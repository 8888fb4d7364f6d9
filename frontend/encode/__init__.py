"""From a simplified flat program to a transition system, and from its models back to inputs."""

from absint.frontend.encode.inputs import choices
from absint.frontend.encode.program import encode

__all__ = ["choices", "encode"]
