"""Asks about an unread column of the orders or products, where what it holds could change the plan.

Exports have many harmless columns, so each question needs evidence.
"""
