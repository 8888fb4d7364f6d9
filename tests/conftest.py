"""Keeps each test's z3 apart from the tests that happened to run before it.

The course of a z3 search depends on the terms that its context has seen. In a shared context, a
test that limits work would pass or fail with the order in which the workers took the tests.
"""

import pytest
import z3

CONTEXT = pytest.StashKey()


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """A module that builds terms as it loads keeps their context, and runs on one worker."""
    z3.z3._main_ctx = None
    report = yield
    if isinstance(collector, pytest.Module) and z3.z3._main_ctx is not None:
        collector.stash[CONTEXT] = z3.z3._main_ctx
        collector.add_marker(pytest.mark.xdist_group(collector.nodeid))
    return report


@pytest.fixture(autouse=True)
def module_context(request):
    z3.z3._main_ctx = request.node.getparent(pytest.Module).stash.get(CONTEXT, None)


@pytest.fixture
def fresh_context(module_context):
    """For a test that uses none of its module's terms."""
    z3.z3._main_ctx = None
