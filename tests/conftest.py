def pytest_collection_modifyitems(items):
    """The few long runs of the workflow go first, so that no core idles at the end."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")
