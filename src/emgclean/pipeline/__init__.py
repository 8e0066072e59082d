"""A whole study: settings, the recordings sheet, the plan, the batch runner and the artifact store."""
