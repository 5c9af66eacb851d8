"""Output for programs. Nothing here imports rich."""
