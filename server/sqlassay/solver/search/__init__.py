"""The bounded search for datasets. What it fails to find proves nothing."""
