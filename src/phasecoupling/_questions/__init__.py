"""What can be asked beyond one fit: comparisons, group tests, scans and delays."""
