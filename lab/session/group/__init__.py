"""A study of several subjects: their orders and folders, and what is made of them together."""
