"""What do the chains of transmission say?"""
