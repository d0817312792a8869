"""Which of many variables, or frames, has a pattern?"""
