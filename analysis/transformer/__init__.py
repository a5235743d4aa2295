"""What does each statement do to an expectation?"""
