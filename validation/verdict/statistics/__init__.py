"""The ways in which one curve can stand out from the others, as one number per curve each.

Every statistic is the same function of each curve, observed or simulated. Arrays are (times, curves).
"""
