"""Drawing. Nothing here estimates or samples."""
