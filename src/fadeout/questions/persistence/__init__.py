"""It is endemic. How long will it persist, and in how small a population?"""
