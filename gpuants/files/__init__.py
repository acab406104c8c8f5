"""Reading plans as hotels export them, and writing them back with only the rooms changed."""
