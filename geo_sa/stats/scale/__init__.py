"""At what distance is the pattern?"""
