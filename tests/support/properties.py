"""Settings under which a property test is repeatable and quick."""

from hypothesis import HealthCheck, settings


def seeded(examples=60):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
