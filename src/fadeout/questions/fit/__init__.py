"""What do the counts say of the decline, the parameters and the prevalence?"""
