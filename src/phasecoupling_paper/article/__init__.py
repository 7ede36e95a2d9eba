"""The replication article, and the README's table of claims."""
