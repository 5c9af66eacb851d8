"""Results as HTML and Markdown, shared by the fronts."""
