import pytest


def pytest_collection_modifyitems(items):
    """The long files go first, or one worker would still run one when the others are done."""
    items.sort(key=lambda item: item.path.parent.name != "platforms")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Parallel workers can send only UTF-8, and some tests log names that are not."""
    report = yield
    report.sections = [
        (title, text.encode(errors="backslashreplace").decode()) for title, text in report.sections
    ]
    return report
