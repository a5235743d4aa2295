"""What does an operation cost, how long does it take, and how does it fail?"""
