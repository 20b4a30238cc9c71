"""What people read: the `summary`, and the tables of `evidence` and of the bootstrap's `recurrence`.

`constraints` chooses the rank test behind each claim, and `plain` keeps any name plain text.
"""
