"""The `dse` command."""
