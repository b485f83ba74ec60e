"""The graph formats of other kidney exchange tools."""
