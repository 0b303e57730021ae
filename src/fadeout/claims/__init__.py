"""Claims about the models as data, and their checker."""
