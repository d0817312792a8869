"""Which of many variables has a pattern?"""
