"""Which model do these settings and tables describe?"""
