"""How would the forecast have done?"""
