"""Operations on values and places, with their checks."""
