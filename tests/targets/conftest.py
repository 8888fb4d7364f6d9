from support.command import shell

__all__ = ["shell"]
