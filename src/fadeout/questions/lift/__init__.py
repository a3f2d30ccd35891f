"""If control is lifted, will it come back?"""
