"""Results as HTML and Markdown, and the wording and tables that all fronts share."""
