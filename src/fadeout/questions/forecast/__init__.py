"""Is it over? If not, when?"""
