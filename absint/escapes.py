"""Text from a user's files, made safe to show."""


def visible(line: str) -> str:
    """Control characters from a user's file must not reach a terminal."""
    return (
        line
        if line.isprintable()
        else "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
    )
