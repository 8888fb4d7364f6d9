"""What stands behind the names that `absint` exports."""
