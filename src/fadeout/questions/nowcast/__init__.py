"""How many of the last days' cases are still to be reported?"""
