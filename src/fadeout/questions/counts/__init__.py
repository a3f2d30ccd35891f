"""How was this file read?"""
