"""What does the user ask: the total, each loop, its tail, a final value?"""
