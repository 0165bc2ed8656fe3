"""The inner models. They know railways, and nothing of searching, tracking or plotting."""
