"""The In service page: the plan that people have been told, and revising it."""
