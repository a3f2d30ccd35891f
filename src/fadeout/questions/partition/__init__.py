"""What does splitting the population buy?"""
