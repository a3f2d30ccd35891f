"""What do sample paths look like?"""
