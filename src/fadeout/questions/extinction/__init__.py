"""Under this model, how does the epidemic end?"""
