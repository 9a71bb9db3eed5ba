"""Turn what users give into typed SQL relations."""
