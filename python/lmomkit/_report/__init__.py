"""Results as the command presents them: text, JSON, CSV, HTML and figures."""
