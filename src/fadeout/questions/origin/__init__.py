"""When did it begin?"""
